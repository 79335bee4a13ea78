package protocol

import (
	"encoding/binary"

	"github.com/dolthub/vitess/go/mysql"
)

// maxMessage is the longest error message that MySQL's clients take in.
const maxMessage = 512

// WriteOK answers a command that has no rows.
func (c *Conn) WriteOK(affected, insertID uint64, info string) {
	c.writeOK(mysql.OKPacket, affected, insertID, info)
}

func (c *Conn) writeOK(kind byte, affected, insertID uint64, info string) {
	c.begin()
	c.out = appendLength(appendLength(append(c.out, kind), affected), insertID)
	c.out = binary.LittleEndian.AppendUint16(c.out, c.Status)
	c.out = binary.LittleEndian.AppendUint16(c.out, c.Warnings)
	if info != "" {
		c.out = appendString(c.out, info)
	}
	c.end()
}

// WriteError answers a command, or ends its rows, with a failure. It drops a
// packet that was left half written.
func (c *Conn) WriteError(err *mysql.SQLError) {
	c.out = c.out[:c.start]
	c.begin()
	c.out = binary.LittleEndian.AppendUint16(append(c.out, mysql.ErrPacket), uint16(err.Num))
	c.out = append(append(c.out, '#'), (err.State + mysql.SSUnknownSQLState)[:len(mysql.SSUnknownSQLState)]...)
	c.out = append(c.out, err.Message[:min(len(err.Message), maxMessage-1)]...)
	c.end()
}

// WriteEnd follows the last row.
func (c *Conn) WriteEnd() {
	if c.sendsEOF {
		c.writeEOF()
	} else {
		c.writeOK(mysql.EOFPacket, 0, 0, "")
	}
}

// writeEOF writes the separator that only older clients expect.
func (c *Conn) writeEOF() {
	if !c.sendsEOF {
		return
	}
	c.begin()
	c.out = binary.LittleEndian.AppendUint16(append(c.out, mysql.EOFPacket), c.Warnings)
	c.out = binary.LittleEndian.AppendUint16(c.out, c.Status)
	c.end()
}

// WriteText answers COM_STATISTICS.
func (c *Conn) WriteText(text string) {
	c.begin()
	c.out = append(c.out, text...)
	c.end()
}

// A length is one byte, or one of these marks and then more.
const (
	nullMark = 0xfb
	length2  = 0xfc
	length3  = 0xfd
	length8  = 0xfe
)

func appendLength(dst []byte, n uint64) []byte {
	switch {
	case n < nullMark:
		return append(dst, byte(n))
	case n < 1<<16:
		return append(dst, length2, byte(n), byte(n>>8))
	case n < 1<<24:
		return append(dst, length3, byte(n), byte(n>>8), byte(n>>16))
	}
	return binary.LittleEndian.AppendUint64(append(dst, length8), n)
}

func appendString[S string | []byte](dst []byte, s S) []byte {
	return append(appendLength(dst, uint64(len(s))), s...)
}
