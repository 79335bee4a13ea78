package direct

import (
	"math"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/sqltypes"

	"github.com/hamaldb/hamal/backend"
)

// A family is types whose values can be made and compared as they are stored.
type family uint8

const (
	opaque family = iota // every other type
	signed
	unsigned
	decimal
	text
	binary
	temporal
)

// A kind is equal for two columns if equal values are stored alike in both.
type kind struct {
	family    family
	scale     int   // of a decimal
	unit      int64 // of a time: the microseconds in its smallest step
	collation sql.CollationID
}

// A column is one that the statement reads or writes.
type column struct {
	source      *source
	place, slot int
	definition  *backend.Column
	form        *backend.Form
	kind

	// What it can hold: so many steps of its scale or unit, or so many characters or bytes.
	least, most int64
	countsBytes bool
	asciiOnly   bool // other characters are left to GMS
}

const (
	microsPerSecond = 1_000_000
	microsPerDay    = 24 * 60 * 60 * microsPerSecond
	maxDigits       = 18 // that always fit an int64
)

// column returns the column at a place, and notes that it is needed.
func (s *source) column(place int) *column {
	if s.columns[place] == nil {
		s.columns[place] = newColumn(s.table, place)
		s.columns[place].source, s.columns[place].slot = s, s.first+place
	}
	return s.columns[place]
}

func newColumn(t *backend.Table, place int) *column {
	c := &column{place: place, definition: &t.Definition().Columns[place], form: t.Form(place)}
	switch typ := c.typ(); typ.Type() {
	case sqltypes.Int8, sqltypes.Uint8:
		c.holdIntegers(8)
	case sqltypes.Int16, sqltypes.Uint16:
		c.holdIntegers(16)
	case sqltypes.Int24, sqltypes.Uint24:
		c.holdIntegers(24)
	case sqltypes.Int32, sqltypes.Uint32:
		c.holdIntegers(32)
	case sqltypes.Int64, sqltypes.Uint64:
		c.holdIntegers(64)
	case sqltypes.Decimal:
		d := typ.(sql.DecimalType)
		c.family, c.scale, c.most = decimal, int(d.Scale()), pow10(min(int(d.Precision()), maxDigits))-1
		c.least = -c.most
	case sqltypes.Char, sqltypes.VarChar, sqltypes.Text, sqltypes.Binary, sqltypes.VarBinary, sqltypes.Blob:
		c.holdStrings(typ.(sql.StringType))
	case sqltypes.Date, sqltypes.Datetime, sqltypes.Timestamp:
		c.holdTimes(typ.(sql.DatetimeType))
	}
	return c
}

func (c *column) typ() sql.Type { return c.definition.Type.SQL }

func (c *column) isInteger() bool { return c.family == signed || c.family == unsigned }

func (c *column) isIndexed() bool {
	return slices.ContainsFunc(c.source.table.Indexes(), func(x *backend.Index) bool { return slices.Contains(x.Columns(), c.place) })
}

func (c *column) holdIntegers(bits int) {
	if sqltypes.IsSigned(c.typ().Type()) {
		c.family, c.least, c.most = signed, math.MinInt64>>(64-bits), math.MaxInt64>>(64-bits)
	} else {
		c.family, c.most = unsigned, int64(min(uint64(math.MaxUint64)>>(64-bits), math.MaxInt64))
	}
}

func (c *column) holdStrings(t sql.StringType) {
	switch t.CharacterSet() {
	case sql.CharacterSet_binary:
		c.family = binary
	case sql.CharacterSet_utf8mb4:
		c.family = text
	case sql.CharacterSet_utf8mb3, sql.CharacterSet_latin1, sql.CharacterSet_ascii:
		c.family, c.asciiOnly = text, true
	}
	c.collation, c.most = t.Collation(), t.MaxCharacterLength()
	if c.countsBytes = c.family == binary || t.Type() == sqltypes.Text; c.countsBytes {
		c.most = t.MaxByteLength()
	}
	if t.Type() == sqltypes.Binary { // a shorter value would be padded
		c.least = c.most
	}
}

func (c *column) holdTimes(t sql.DatetimeType) {
	// In days from 1970, and well inside what each type allows.
	first, last := int64(-354_000), int64(2_932_000)
	c.family, c.unit = temporal, pow10(6-t.Precision())
	switch t.Type() {
	case sqltypes.Date:
		c.unit = microsPerDay
	case sqltypes.Timestamp:
		first, last = 2, 24_850
	}
	c.least, c.most = first*microsPerDay/c.unit, last*microsPerDay/c.unit
}

func pow10(n int) int64 {
	power := int64(1)
	for range n {
		power *= 10
	}
	return power
}
