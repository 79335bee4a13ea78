package protocol

import (
	"encoding/binary"
	"math"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"github.com/dolthub/vitess/go/vt/proto/query"
)

// A Format is a way to write rows.
type Format uint8

// The formats.
const (
	Text   Format = iota // for COM_QUERY
	Binary               // for COM_STMT_EXECUTE
)

// WriteRow writes one row of a result. It keeps nothing of the row.
func (c *Conn) WriteRow(ctx *sql.Context, f Format, columns Columns, row sql.Row) error {
	w := c.BeginRow(f, columns)
	for _, value := range row[:len(columns)] {
		if err := w.Add(ctx, value); err != nil {
			return err
		}
	}
	return w.End()
}

// A RowWriter writes a row value by value.
type RowWriter struct {
	conn    *Conn
	format  Format
	columns Columns
	next    int
}

// A binary row starts with a zero byte and a bit for each NULL, after two unused.
const firstNullBit = 8 + 2

// BeginRow starts a row, which needs a value for each column, and then End.
func (c *Conn) BeginRow(f Format, columns Columns) RowWriter {
	c.begin()
	if f == Binary {
		c.out = append(c.out, make([]byte, (firstNullBit+len(columns)+7)/8)...)
	}
	return RowWriter{conn: c, format: f, columns: columns}
}

// Add writes the next value.
func (w *RowWriter) Add(ctx *sql.Context, value any) error {
	c, bit := w.conn, firstNullBit+w.next
	written, err := c.writeValue(ctx, w.format, &w.columns[w.next], value)
	switch w.next++; {
	case written || err != nil:
	case w.format == Binary:
		c.out[c.start+headerSize+bit/8] |= 1 << (bit % 8)
	default:
		c.out = append(c.out, nullMark)
	}
	return err
}

// AddInteger is Add for a column of integers. An unsigned one may have wrapped.
func (w *RowWriter) AddInteger(n int64) {
	w.conn.writeInteger(w.format, w.columns[w.next].wireType, n)
	w.next++
}

// TakesText reports whether the next value may be given as UTF-8, to AddText.
func (w *RowWriter) TakesText() bool { return w.columns[w.next].verbatim }

// AddText writes the next value.
func (w *RowWriter) AddText(text []byte) {
	w.conn.out = appendString(w.conn.out, text)
	w.next++
}

// End finishes the row.
func (w *RowWriter) End() error {
	w.conn.end()
	return w.conn.spill()
}

// writeValue reports false for a NULL. The commonest values are written
// directly, and the rest by way of the text that their type gives them.
//
// A zero loses its sign. GMS drops that in some plans, so it is dropped in all.
func (c *Conn) writeValue(ctx *sql.Context, f Format, col *column, value any) (bool, error) {
	switch v := value.(type) {
	case nil:
		return false, nil
	case string:
		if col.verbatim {
			c.out = appendString(c.out, v)
			return true, nil
		}
	case types.Timespan:
		if f == Text { // to GMS every TIME is TIME(6), and would show six zeros
			c.out = appendString(c.out, v.Bytes())
			return true, nil
		}
	case float64:
		if v == 0 {
			v, value = 0, float64(0)
		}
		if f == Text && col.wireType == sqltypes.Float64 {
			c.writeFloat(v, -1)
			return true, nil
		}
	case float32:
		if v == 0 {
			v, value = 0, float32(0)
		}
		if f == Text && col.wireType == sqltypes.Float32 {
			c.writeFloat(float64(v), floatDigits)
			return true, nil
		}
	case int32:
		if col.wireType == sqltypes.Int32 {
			c.writeInteger(f, col.wireType, int64(v))
			return true, nil
		}
	case int64:
		if col.wireType == sqltypes.Int64 {
			c.writeInteger(f, col.wireType, v)
			return true, nil
		}
	}

	if c.scratch == nil {
		c.scratch = make([]byte, 0, 256)
	}
	text, err := col.sqlType.SQL(ctx, c.scratch, value)
	switch {
	case err != nil || text.IsNull():
		return false, err
	case f == Binary:
		c.out, err = appendBinary(c.out, col.wireType, text.Raw())
	default:
		c.out = appendString(c.out, text.Raw())
	}
	return true, err
}

func (c *Conn) writeInteger(f Format, t query.Type, n int64) {
	if f == Binary {
		c.out = appendInteger(c.out, t, uint64(n))
		return
	}
	at := len(c.out)
	if c.out = append(c.out, 0); sqltypes.IsUnsigned(t) {
		c.out = strconv.AppendUint(c.out, uint64(n), 10)
	} else {
		c.out = strconv.AppendInt(c.out, n, 10)
	}
	c.out[at] = byte(len(c.out) - at - 1)
}

// floatDigits is how many MySQL shows of a FLOAT.
const floatDigits = 6

// writeFloat spells a number as MySQL does, with an exponent only if it is
// very large or very small. With digits at -1, it has as many as it needs.
func (c *Conn) writeFloat(v float64, digits int) {
	if digits > 0 {
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64) // which it has just written
	}
	if size := math.Abs(v); size == 0 || size >= 1e-15 && size < 1e15 {
		c.out = appendString(c.out, strconv.AppendFloat(c.scratch[:0], v, 'f', -1, 64))
		return
	}
	c.out = appendString(c.out, strings.Replace(strconv.FormatFloat(v, 'e', -1, 64), "e+", "e", 1))
}

func appendInteger(dst []byte, t query.Type, bits uint64) []byte {
	switch t {
	case sqltypes.Int8, sqltypes.Uint8:
		return append(dst, byte(bits))
	case sqltypes.Int16, sqltypes.Uint16, sqltypes.Year:
		return binary.LittleEndian.AppendUint16(dst, uint16(bits))
	case sqltypes.Int64, sqltypes.Uint64:
		return binary.LittleEndian.AppendUint64(dst, bits)
	}
	return binary.LittleEndian.AppendUint32(dst, uint32(bits))
}

func appendBinary(dst []byte, t query.Type, text []byte) ([]byte, error) {
	switch {
	case sqltypes.IsUnsigned(t):
		n, err := strconv.ParseUint(string(text), 10, 64)
		return appendInteger(dst, t, n), err
	case sqltypes.IsSigned(t):
		n, err := strconv.ParseInt(string(text), 10, 64)
		return appendInteger(dst, t, uint64(n)), err
	case t == sqltypes.Float32:
		f, err := strconv.ParseFloat(string(text), 64)
		return binary.LittleEndian.AppendUint32(dst, math.Float32bits(float32(f))), err
	case t == sqltypes.Float64:
		f, err := strconv.ParseFloat(string(text), 64)
		return binary.LittleEndian.AppendUint64(dst, math.Float64bits(f)), err
	case t == sqltypes.Date, t == sqltypes.Datetime, t == sqltypes.Timestamp:
		return appendDatetime(dst, text), nil
	case t == sqltypes.Time:
		return appendTime(dst, text), nil
	}
	return appendString(dst, text), nil
}
