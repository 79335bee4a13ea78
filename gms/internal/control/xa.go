package control

import (
	"encoding/binary"
	"strconv"

	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/internal/errcode"
)

// XA is one of the statements with which a coordinator drives a branch of a
// distributed transaction.
type XA struct {
	Verb XAVerb
	ID   XID // not for the two kinds of XA RECOVER
}

// An XAVerb says what an XA statement does.
type XAVerb uint8

// The verbs.
const (
	XAStart XAVerb = iota
	XAResume
	XAEnd
	XAPrepare
	XACommit
	XACommitOnePhase
	XARollback
	XARecover
	XARecoverAsHex
)

// An XID names a branch.
type XID struct {
	Global, Branch string // any bytes, at most maxXIDPart of each
	Format         uint32
}

const (
	maxXIDPart = 64
	xidVersion = 1
	xidHeader  = 7
)

// Encode returns the name under which the store keeps a branch that user prepared:
//
//	version (1) | format (4, big-endian) | length of Global (1) | length of Branch (1) | Global | Branch | user
func (x XID) Encode(user string) []byte {
	b := binary.BigEndian.AppendUint32([]byte{xidVersion}, x.Format)
	b = append(b, byte(len(x.Global)), byte(len(x.Branch)))
	return append(b, x.Global+x.Branch+user...)
}

// DecodeXID undoes Encode.
func DecodeXID(b []byte) (id XID, user string, err error) {
	if len(b) >= xidHeader && b[0] == xidVersion {
		global, branch, rest := int(b[xidHeader-2]), int(b[xidHeader-1]), string(b[xidHeader:])
		if global+branch <= len(rest) {
			return XID{rest[:global], rest[global:][:branch], binary.BigEndian.Uint32(b[1:])}, rest[global+branch:], nil
		}
	}
	return XID{}, "", errcode.Format.About("the name of a prepared transaction is not an XID")
}

func (p *parser) xa() Command {
	var x XA
	switch verb := p.Next(); {
	case verb.Is("RECOVER"):
		if p.Accept("CONVERT", "XID") {
			return XA{Verb: XARecoverAsHex}
		}
		return XA{Verb: XARecover}
	case verb.Is("START"), verb.Is("BEGIN"):
		x.Verb = XAStart
	case verb.Is("END"):
		x.Verb = XAEnd
	case verb.Is("PREPARE"):
		x.Verb = XAPrepare
	case verb.Is("COMMIT"):
		x.Verb = XACommit
	case verb.Is("ROLLBACK"):
		x.Verb = XARollback
	default:
		return nil
	}
	if !p.xid(&x.ID) {
		return nil
	}
	if x.Verb == XAStart && (p.Accept("RESUME") || p.Accept("JOIN")) {
		x.Verb = XAResume
	} else if x.Verb == XACommit && p.Accept("ONE", "PHASE") {
		x.Verb = XACommitOnePhase
	}
	return x
}

// xid reads: global [, branch [, format]].
func (p *parser) xid(x *XID) bool {
	x.Format = 1
	if !p.xidPart(&x.Global) {
		return false
	}
	if !p.Accept(",") {
		return true
	}
	if !p.xidPart(&x.Branch) {
		return false
	}
	if !p.Accept(",") {
		return true
	}
	t, base := p.Next(), 10
	if t.Kind == dialect.Binary { // JDBC drivers write the format as 0x...
		base = 0
	}
	format, err := strconv.ParseUint(t.Text, base, 32)
	x.Format = uint32(format)
	return err == nil
}

func (p *parser) xidPart(part *string) bool {
	t := p.Next()
	*part = t.Value()
	return (t.Kind == dialect.String || t.Kind == dialect.Binary) && len(*part) <= maxXIDPart
}
