package protocol

import (
	"encoding/binary"
	"errors"
	"math"
	"strconv"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// ErrMalformed is for a command whose fields do not fit its length.
var ErrMalformed = errors.New("malformed packet")

// A Kind says which field of an Argument holds its value.
type Kind uint8

// The kinds.
const (
	Null     Kind = iota
	Signed        // int64(Bits)
	Unsigned      // Bits
	Float         // math.Float64frombits(Bits)
	Decimal       // Bytes, as the client spelt it
	String        // Bytes; a date or a time too
)

// An Argument is the value that a client has bound to a placeholder.
type Argument struct {
	Kind  Kind
	Bits  uint64
	Bytes []byte
}

// Literal returns the argument as the parser would give it.
func (a Argument) Literal() ast.Expr {
	switch a.Kind {
	case Signed:
		return ast.NewIntVal(strconv.AppendInt(nil, int64(a.Bits), 10))
	case Unsigned:
		return ast.NewIntVal(strconv.AppendUint(nil, a.Bits, 10))
	case Float: // with no exponent it would be read as a decimal
		return ast.NewFloatVal(strconv.AppendFloat(nil, math.Float64frombits(a.Bits), 'e', -1, 64))
	case Decimal:
		return ast.NewFloatVal(a.Bytes)
	case String:
		return ast.NewStrVal(a.Bytes)
	}
	return &ast.NullVal{}
}

// Parameters are what a prepared statement remembers between commands: its
// arguments' types, and values that came ahead in pieces.
type Parameters struct {
	arguments []Argument
	types     []byte // a code and flags for each; nil until first sent
	long      map[uint16][]byte
	failure   error // of a piece, which has no reply of its own
}

// NewParameters is for a statement with this many placeholders.
func NewParameters(count int) *Parameters {
	return &Parameters{arguments: make([]Argument, count)}
}

// SplitID splits the body of a command that names a connection or a prepared
// statement. The id is 0, which none has, if the body is too short.
func SplitID(body []byte) (id uint32, rest []byte) {
	r := reader{rest: body}
	return uint32(r.integer(4)), r.rest
}

// AddPiece takes a COM_STMT_SEND_LONG_DATA, from after the statement's id. A
// value may grow to limit bytes.
func (p *Parameters) AddPiece(body []byte, limit int) {
	r := reader{rest: body}
	switch i := uint16(r.integer(2)); {
	case p.failure != nil:
	case r.short || int(i) >= len(p.arguments):
		p.long, p.failure = nil, ErrMalformed
	case len(p.long[i])+len(r.rest) > limit:
		p.long, p.failure = nil, ErrTooLong
	default:
		if p.long == nil {
			p.long = map[uint16][]byte{}
		}
		p.long[i] = append(p.long[i], r.rest...)
	}
}

// Reset forgets the pieces and the last arguments.
func (p *Parameters) Reset() {
	clear(p.arguments)
	p.long, p.failure = nil, nil
}

// Decode takes a COM_STMT_EXECUTE, from after the statement's id. The arguments
// point into body, and last until Reset.
//
// A request for a cursor is ignored. A server may always answer one with the
// whole result, as MySQL does for SHOW.
func (p *Parameters) Decode(body []byte) ([]Argument, error) {
	const flagsAndIterations = 5
	r := reader{rest: body}
	r.bytes(flagsAndIterations)
	var nulls []byte
	if count := uint64(len(p.arguments)); count > 0 {
		nulls = r.bytes((count + 7) / 8)
		if r.integer(1) != 0 {
			p.types = append(p.types[:0], r.bytes(2*count)...)
		}
	}
	if p.failure != nil {
		return nil, p.failure
	}
	if r.short || len(p.types) != 2*len(p.arguments) {
		return nil, ErrMalformed
	}
	for i := range p.arguments {
		if pieces, ok := p.long[uint16(i)]; ok {
			p.arguments[i] = Argument{Kind: String, Bytes: pieces}
		} else if nulls[i/8]&(1<<(i%8)) != 0 {
			p.arguments[i] = Argument{}
		} else {
			p.arguments[i] = r.argument(p.types[2*i], p.types[2*i+1]&unsignedFlag != 0)
		}
	}
	if r.short {
		return nil, ErrMalformed
	}
	return p.arguments, nil
}

// The codes of the types that are not sent as strings.
const (
	typeOldDecimal = 0
	typeTiny       = 1
	typeShort      = 2
	typeLong       = 3
	typeFloat      = 4
	typeDouble     = 5
	typeNull       = 6
	typeTimestamp  = 7
	typeLongLong   = 8
	typeInt24      = 9
	typeDate       = 10
	typeTime       = 11
	typeDatetime   = 12
	typeYear       = 13
	typeDecimal    = 246

	unsignedFlag = 0x80
)

func (r *reader) argument(code byte, unsigned bool) Argument {
	var size uint64
	switch code {
	case typeTiny:
		size = 1
	case typeShort, typeYear:
		size = 2
	case typeLong, typeInt24:
		size = 4
	case typeLongLong:
		size = 8
	case typeNull:
		return Argument{}
	case typeFloat:
		return Argument{Kind: Float, Bits: math.Float64bits(float64(math.Float32frombits(uint32(r.integer(4)))))}
	case typeDouble:
		return Argument{Kind: Float, Bits: r.integer(8)}
	case typeDate, typeDatetime, typeTimestamp:
		return Argument{Kind: String, Bytes: datetimeText(r.counted(), code == typeDate)}
	case typeTime:
		return Argument{Kind: String, Bytes: timeText(r.counted())}
	case typeOldDecimal, typeDecimal:
		return Argument{Kind: Decimal, Bytes: r.counted()}
	default:
		return Argument{Kind: String, Bytes: r.counted()}
	}
	if unsigned {
		return Argument{Kind: Unsigned, Bits: r.integer(size)}
	}
	spare := 64 - 8*size
	return Argument{Kind: Signed, Bits: uint64(int64(r.integer(size)<<spare) >> spare)}
}

// A reader takes fields off a payload. Past its end, every field is zero.
type reader struct {
	rest  []byte
	short bool
}

func (r *reader) bytes(n uint64) []byte {
	if n > uint64(len(r.rest)) {
		r.rest, r.short = nil, true
		return nil
	}
	field := r.rest[:n:n]
	r.rest = r.rest[n:]
	return field
}

func (r *reader) integer(size uint64) uint64 {
	var b [8]byte
	copy(b[:], r.bytes(size))
	return binary.LittleEndian.Uint64(b[:])
}

// counted reads a length, and that many bytes.
func (r *reader) counted() []byte {
	n := r.integer(1)
	switch n {
	case length2:
		n = r.integer(2)
	case length3:
		n = r.integer(3)
	case length8:
		n = r.integer(8)
	}
	return r.bytes(n)
}
