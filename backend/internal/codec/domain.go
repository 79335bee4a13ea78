package codec

import (
	"context"
	"fmt"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"github.com/dolthub/vitess/go/vt/proto/query"

	"github.com/hamaldb/hamal/internal/errcode"
)

// A class is a family of types whose values are stored alike.
type class uint8

const (
	classNull     class = iota
	classSigned         // signed integers, YEAR, and all dates and times, as a count of units
	classUnsigned       // unsigned integers, BIT, ENUM and SET
	classFloat
	classDecimal
	classText
	classBytes // binary strings and vectors
	classJSON
	classGeometry
)

const microsPerDay = 24 * 60 * 60 * 1e6

// A domain is the set of values that a column can hold. Rows and keys both
// pass their values through it, so that a key built from a row on its way in
// equals the key built from that row once it has been read back.
type domain struct {
	typ   sql.Type
	code  query.Type
	class class

	unit             int64 // dates and times: microseconds in the smallest step
	precision, scale int32 // DECIMAL
	padTo            int   // BINARY
}

func newDomain(t sql.Type) (domain, error) {
	t = columnType(t)
	if _, err := Describe(t); err != nil {
		return domain{}, err
	}
	d := domain{typ: t, code: t.Type()}
	switch d.code {
	case sqltypes.Int8, sqltypes.Int16, sqltypes.Int24, sqltypes.Int32, sqltypes.Int64, sqltypes.Year, sqltypes.Time:
		d.class = classSigned
	case sqltypes.Date:
		d.class, d.unit = classSigned, microsPerDay
	case sqltypes.Datetime, sqltypes.Timestamp:
		d.class, d.unit = classSigned, 1e6
		for range t.(sql.DatetimeType).Precision() {
			d.unit /= 10
		}
	case sqltypes.Uint8, sqltypes.Uint16, sqltypes.Uint24, sqltypes.Uint32, sqltypes.Uint64,
		sqltypes.Bit, sqltypes.Enum, sqltypes.Set:
		d.class = classUnsigned
	case sqltypes.Float32, sqltypes.Float64:
		d.class = classFloat
	case sqltypes.Decimal:
		decimal := t.(sql.DecimalType)
		d.class, d.precision, d.scale = classDecimal, int32(decimal.Precision()), int32(decimal.Scale())
	case sqltypes.Char, sqltypes.VarChar, sqltypes.Text:
		d.class = classText
	case sqltypes.Binary:
		d.class, d.padTo = classBytes, int(t.(sql.StringType).MaxByteLength())
	case sqltypes.VarBinary, sqltypes.Blob, sqltypes.Vector:
		d.class = classBytes
	case sqltypes.TypeJSON:
		d.class = classJSON
	case sqltypes.Geometry:
		d.class = classGeometry
	}
	return d, nil
}

// admit returns v as a value of the domain. go-mysql-server converts nearly
// every value before it reaches storage, so the usual case is one type test.
func (d *domain) admit(ctx context.Context, v any) (any, error) {
	if v == nil || d.holds(v) {
		return v, nil
	}
	v, err := sql.UnwrapAny(ctx, v)
	if err != nil {
		return nil, err
	}
	if text, ok := v.(string); ok && d.class == classJSON {
		return parseJSON([]byte(text))
	}
	converted, inRange, err := d.typ.Convert(ctx, v)
	if err != nil {
		return nil, err
	}
	if inRange != sql.InRange {
		return nil, sql.ErrValueOutOfRange.New(v, d.typ)
	}
	if decimal, ok := converted.(*apd.Decimal); ok {
		if decimal.Form != apd.Finite { // go-mysql-server reads 'NaN' as a decimal
			return nil, sql.ErrInvalidValue.New(decimal, d.typ)
		}
		if converted, err = sql.DecimalRound(decimal, d.scale); err != nil {
			return nil, err
		}
	}
	if converted != nil && !d.holds(converted) {
		return nil, errcode.Invalid.About(fmt.Sprintf("a %s column cannot hold this %T", d.typ, converted))
	}
	return converted, nil
}

// holds reports whether v has the Go type that the column's values have.
func (d *domain) holds(v any) bool {
	switch v := v.(type) {
	case int8:
		return d.code == sqltypes.Int8
	case int16:
		return d.code == sqltypes.Int16 || d.code == sqltypes.Year
	case int32:
		return d.code == sqltypes.Int32 || d.code == sqltypes.Int24
	case int64:
		return d.code == sqltypes.Int64
	case uint8:
		return d.code == sqltypes.Uint8
	case uint16:
		return d.code == sqltypes.Uint16 || d.code == sqltypes.Enum
	case uint32:
		return d.code == sqltypes.Uint32 || d.code == sqltypes.Uint24
	case uint64:
		return d.code == sqltypes.Uint64 || d.code == sqltypes.Bit || d.code == sqltypes.Set
	case float32:
		return d.code == sqltypes.Float32
	case float64:
		return d.code == sqltypes.Float64
	case string:
		return d.class == classText
	case []byte:
		return d.class == classBytes && len(v) >= d.padTo
	case *apd.Decimal:
		return d.class == classDecimal && v.Form == apd.Finite &&
			v.Exponent == -d.scale && v.NumDigits() <= int64(d.precision)
	case time.Time:
		return d.unit != 0
	case types.Timespan:
		return d.code == sqltypes.Time
	case types.GeometryValue:
		return d.class == classGeometry
	case sql.JSONWrapper:
		return d.class == classJSON
	}
	return false
}

// signed returns the integer that stands for an admitted value of classSigned.
func (d *domain) signed(v any) int64 {
	switch v := v.(type) {
	case int8:
		return int64(v)
	case int16:
		return int64(v)
	case int32:
		return int64(v)
	case types.Timespan:
		return int64(v)
	case time.Time:
		if d.code != sqltypes.Date {
			v = v.Round(time.Duration(d.unit) * time.Microsecond)
		}
		units, _ := d.units(v)
		return units
	}
	return v.(int64)
}

// units counts the whole units from 1970 to t, and says whether that is all of t.
func (d *domain) units(t time.Time) (n int64, whole bool) {
	micros := t.UnixMicro()
	n, rest := micros/d.unit, micros%d.unit
	if rest < 0 {
		n--
	}
	return n, rest == 0 && t.Nanosecond()%1000 == 0
}

// fromSigned is the inverse of signed.
func (d *domain) fromSigned(n int64) any {
	switch d.code {
	case sqltypes.Int8:
		return int8(n)
	case sqltypes.Int16, sqltypes.Year:
		return int16(n)
	case sqltypes.Int24, sqltypes.Int32:
		return int32(n)
	case sqltypes.Int64:
		return n
	case sqltypes.Time:
		return types.Timespan(n)
	}
	return time.UnixMicro(n * d.unit).UTC()
}

// Integer returns v if it is one of Go's sized integers, and fits.
func Integer(v any) (n int64, ok bool) {
	switch v := v.(type) {
	case int8:
		return int64(v), true
	case int16:
		return int64(v), true
	case int32:
		return int64(v), true
	case int64:
		return v, true
	case uint8:
		return int64(v), true
	case uint16:
		return int64(v), true
	case uint32:
		return int64(v), true
	case uint64:
		return int64(v), int64(v) >= 0
	}
	return 0, false
}

// unsigned widens an admitted value of classUnsigned.
func unsigned(v any) uint64 {
	switch v := v.(type) {
	case uint8:
		return uint64(v)
	case uint16:
		return uint64(v)
	case uint32:
		return uint64(v)
	}
	return v.(uint64)
}

// fromUnsigned is the inverse of unsigned.
func (d *domain) fromUnsigned(n uint64) any {
	switch d.code {
	case sqltypes.Uint8:
		return uint8(n)
	case sqltypes.Uint16, sqltypes.Enum:
		return uint16(n)
	case sqltypes.Uint24, sqltypes.Uint32:
		return uint32(n)
	}
	return n
}

// newDecimal returns the decimal whose digits are the big-endian magnitude.
func newDecimal(negative bool, magnitude []byte, exponent int32) *apd.Decimal {
	v := &apd.Decimal{Negative: negative, Exponent: exponent}
	if len(magnitude) <= 8 {
		v.Coeff.SetUint64(readMagnitude(magnitude))
	} else {
		v.Coeff.SetBytes(magnitude)
	}
	return v
}
