package protocol

import (
	"encoding/binary"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"github.com/dolthub/vitess/go/vt/proto/query"
)

// Columns describe a result. They are encoded once, and serve any number of
// results for as long as @@character_set_results stays the same.
type Columns []column

type column struct {
	definition []byte
	sqlType    sql.Type
	wireType   query.Type
	verbatim   bool // a Go string is already as the client wants it
}

// NewColumns returns nil if there is no result but a count of rows.
func NewColumns(ctx *sql.Context, schema sql.Schema) Columns {
	if len(schema) == 0 || types.IsOkResultSchema(schema) {
		return nil
	}
	columns := make(Columns, len(schema))
	for i, c := range schema {
		charset := charsetOf(ctx, c.Type)
		columns[i] = column{
			definition: define(ctx, c, charset),
			sqlType:    c.Type,
			wireType:   c.Type.Type(),
			verbatim:   types.IsTextOnly(c.Type) && charset == sql.CharacterSet_utf8mb4,
		}
	}
	return columns
}

func define(ctx *sql.Context, c *sql.Column, charset sql.CharacterSetID) []byte {
	const fixedPart = 12
	d := make([]byte, 0, 32+len(c.DatabaseSource)+2*len(c.Source)+2*len(c.Name))
	for _, name := range [...]string{"def", c.DatabaseSource, c.Source, c.Source, c.Name, c.Name} {
		d = appendString(d, name)
	}
	code, flags := sqltypes.TypeToMySQL(c.Type.Type())
	d = binary.LittleEndian.AppendUint16(append(d, fixedPart), uint16(charset))
	d = binary.LittleEndian.AppendUint32(d, c.Type.MaxTextResponseByteLength(ctx))
	d = binary.LittleEndian.AppendUint16(append(d, byte(code)), uint16(flags)|uint16(flagsOf(c)))
	return append(d, decimalsOf(c.Type), 0, 0)
}

func charsetOf(ctx *sql.Context, t sql.Type) sql.CharacterSetID {
	text, isText := t.(sql.TypeWithCollation)
	switch wanted := ctx.GetCharacterSetResults(); {
	case types.IsJSON(t):
		return sql.CharacterSet_utf8mb4
	case !isText || types.IsBinaryType(t):
		return sql.CharacterSet_binary
	case wanted != sql.CharacterSet_Unspecified:
		return wanted
	}
	return text.Collation().CharacterSet()
}

func decimalsOf(t sql.Type) byte {
	const floating = 31
	switch t := t.(type) {
	case sql.DecimalType:
		return t.Scale()
	case sql.DatetimeType:
		return byte(t.Precision())
	}
	if types.IsFloat(t) {
		return floating
	}
	return 0
}

func flagsOf(c *sql.Column) query.MySqlFlag {
	var flags query.MySqlFlag
	if !c.Nullable {
		flags |= query.MySqlFlag_NOT_NULL_FLAG
	}
	if c.PrimaryKey {
		flags |= query.MySqlFlag_PRI_KEY_FLAG
	}
	if c.AutoIncrement {
		flags |= query.MySqlFlag_AUTO_INCREMENT_FLAG
	}
	return flags
}

// WriteColumns begins a result. Rows follow, and then WriteEnd or WriteError.
func (c *Conn) WriteColumns(columns Columns) {
	c.begin()
	c.out = appendLength(c.out, uint64(len(columns)))
	c.end()
	c.writeDefinitions(columns)
}

func (c *Conn) writeDefinitions(columns Columns) {
	for i := range columns {
		c.begin()
		c.out = append(c.out, columns[i].definition...)
		c.end()
	}
	if len(columns) > 0 {
		c.writeEOF()
	}
}

// WriteFieldList answers COM_FIELD_LIST, without the columns' defaults.
func (c *Conn) WriteFieldList(columns Columns) {
	for i := range columns {
		c.begin()
		c.out = append(append(c.out, columns[i].definition...), nullMark)
		c.end()
	}
	c.WriteEnd()
}

// placeholder is the definition of a binary string of no length, named "?".
const placeholder = "\x03def\x00\x00\x00\x01?\x01?" + "\x0c\x3f\x00" + "\x00\x00\x00\x00" + "\xfd\x80\x00" + "\x00\x00\x00"

// WritePrepared answers COM_STMT_PREPARE.
func (c *Conn) WritePrepared(id uint32, parameters int, columns Columns) {
	c.begin()
	c.out = binary.LittleEndian.AppendUint32(append(c.out, 0), id)
	c.out = binary.LittleEndian.AppendUint16(c.out, uint16(len(columns)))
	c.out = binary.LittleEndian.AppendUint16(c.out, uint16(parameters))
	c.out = append(c.out, 0, 0, 0) // a filler, and no warnings
	c.end()

	for range parameters {
		c.begin()
		c.out = append(c.out, placeholder...)
		c.end()
	}
	if parameters > 0 {
		c.writeEOF()
	}
	c.writeDefinitions(columns)
}
