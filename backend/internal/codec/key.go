package codec

import (
	"context"
	"fmt"
	"slices"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/sqltypes"

	"github.com/hamaldb/hamal/internal/errcode"
)

// MySQL's limits on an index. A key within them takes at most 4,000 bytes.
const (
	MaxKeyWidth = 3072
	MaxKeyParts = 16
)

// nullPart is the whole of a NULL part. Every other part starts with a byte
// above it and below 0xff.
const nullPart = 0

// A Part is one column of an index.
type Part struct {
	Column int // its place in a row
	Type   sql.Type
	Prefix int // how many characters or bytes of a string count; 0 for all
}

// A Key builds the keys of one index. It is safe for concurrent use.
type Key struct{ parts []part }

type part struct {
	domain
	column int

	// Only for strings:
	collation *collation
	length    int  // characters that the key keeps
	truncates bool // a value can have more
}

// NewKey returns the key made of these parts, in ascending order with NULL first.
func NewKey(parts []Part) (*Key, error) {
	k := &Key{parts: make([]part, len(parts))}
	for i, given := range parts {
		d, err := newDomain(given.Type)
		if err != nil {
			return nil, err
		}
		if d.class == classJSON || d.class == classGeometry || d.code == sqltypes.Vector {
			return nil, errcode.Invalid.About(fmt.Sprintf("a %s column has no order to index", d.typ))
		}
		p := part{domain: d, column: given.Column}
		if t, ok := d.typ.(sql.StringType); ok {
			p.collation, p.length = newCollation(t.Collation()), int(t.MaxCharacterLength())
			if d.code == sqltypes.Text { // its limit is in bytes, and a character may take just one
				p.length = int(t.MaxByteLength())
			}
			if given.Prefix > 0 && given.Prefix < p.length {
				p.length, p.truncates = given.Prefix, true
			}
		}
		k.parts[i] = p
	}
	return k, nil
}

// Append appends the key of row, and reports whether any part of it is NULL.
func (k *Key) Append(ctx context.Context, dst []byte, row sql.Row) (key []byte, hasNull bool, err error) {
	for i := range k.parts {
		p := &k.parts[i]
		v, err := p.admit(ctx, row[p.column])
		if err != nil {
			return nil, false, err
		}
		dst, hasNull = p.append(dst, v), hasNull || v == nil
	}
	return dst, hasNull, nil
}

func (k *Key) tooMany(n int) error {
	return errcode.Invalid.About(fmt.Sprintf("%d values for a key of %d parts", n, len(k.parts)))
}

// append appends the part for an admitted value.
func (p *part) append(dst []byte, v any) []byte {
	switch v := v.(type) {
	case nil:
		return append(dst, nullPart)
	case string:
		dst, _ = appendWeights(dst, p.collation, v, p.length)
		return dst
	case []byte:
		dst, _ = appendWeights(dst, p.collation, v, p.length)
		return dst
	case *apd.Decimal:
		return appendBigNumber(dst, v.Sign() < 0, &v.Coeff)
	case float32:
		return appendFloat(dst, float64(v))
	case float64:
		return appendFloat(dst, v)
	}
	if p.class == classSigned {
		return appendSigned(dst, p.signed(v))
	}
	return appendNumber(dst, false, unsigned(v))
}

// Decodable reports whether a part keeps the whole of its value. A prefix does
// not, nor do most collations' weights, nor a float, whose two zeros are one key.
func (k *Key) Decodable(part int) bool { return k.parts[part].decodable() }

func (p *part) decodable() bool {
	if p.collation != nil {
		return p.collation.reversible && !p.truncates
	}
	return p.class != classFloat
}

// Decode puts the decodable parts of key in their columns of row, and returns
// the bytes that follow the key.
func (k *Key) Decode(row sql.Row, key []byte) (rest []byte, err error) {
	for i := range k.parts {
		p := &k.parts[i]
		v, size := p.read(key)
		if size == 0 {
			return nil, malformed("key")
		}
		if p.decodable() {
			row[p.column] = v
		}
		key = key[size:]
	}
	return key, nil
}

// Prefix returns the first n parts of key, or nil if one of them is NULL or malformed.
func (k *Key) Prefix(key []byte, n int) []byte {
	end := 0
	for i := range k.parts[:n] {
		_, size := k.parts[i].read(key[end:])
		if size == 0 || key[end] == nullPart {
			return nil
		}
		end += size
	}
	return key[:end]
}

// read returns the size of the part that starts key, or 0 if it is malformed,
// and its value if it is decodable.
func (p *part) read(key []byte) (v any, size int) {
	switch {
	case len(key) == 0:
		return nil, 0
	case key[0] == nullPart:
		return nil, 1
	case p.class == classFloat && len(key) >= floatPartSize:
		return nil, floatPartSize
	case p.class == classSigned, p.class == classUnsigned, p.class == classDecimal:
		return p.readNumber(key)
	case p.collation != nil:
		return p.collation.read(key, p.decodable())
	}
	return nil, 0
}

// Width returns the key's size as MySQL counts it against MaxKeyWidth.
func (k *Key) Width() (width int) {
	for i := range k.parts {
		width += k.parts[i].width()
	}
	return width
}

func (p *part) width() int {
	switch t := p.typ.(type) {
	case sql.StringType:
		return min(p.length*int(t.CharacterSet().MaxLength()), int(t.MaxByteLength()))
	case sql.DecimalType: // nine digits to four bytes, on each side of the point
		return int((p.precision-p.scale)*4+8)/9 + int(p.scale*4+8)/9
	case sql.DatetimeType:
		switch fraction := (t.Precision() + 1) / 2; p.code {
		case sqltypes.Datetime:
			return 5 + fraction
		case sqltypes.Timestamp:
			return 4 + fraction
		}
	case sql.EnumType:
		return magnitudeSize(uint64(t.NumberOfElements()))
	case sql.SetType:
		if size := (int(t.NumberOfElements()) + 7) / 8; size <= 4 {
			return size
		}
	case interface{ NumberOfBits() uint8 }:
		return (int(t.NumberOfBits()) + 7) / 8
	}
	switch p.code {
	case sqltypes.Null:
		return 0
	case sqltypes.Int8, sqltypes.Uint8, sqltypes.Year:
		return 1
	case sqltypes.Int16, sqltypes.Uint16:
		return 2
	case sqltypes.Int24, sqltypes.Uint24, sqltypes.Date, sqltypes.Time:
		return 3
	case sqltypes.Int32, sqltypes.Uint32, sqltypes.Float32:
		return 4
	}
	return 8
}

// MaxSize returns a size in bytes that no key exceeds.
func (k *Key) MaxSize() (size int) {
	for i := range k.parts {
		switch p := &k.parts[i]; {
		case p.collation != nil:
			size += p.collation.maxSize(p.length)
		case p.class == classDecimal:
			size += 1 + maxMagnitude
		default:
			size += 1 + 8
		}
	}
	return size
}

// PrefixEnd returns the least key above all those that start with prefix, or
// nil if there is none.
func PrefixEnd(prefix []byte) []byte {
	for i, b := range slices.Backward(prefix) {
		if b != 0xff {
			return append(prefix[:i:i], b+1)
		}
	}
	return nil
}
