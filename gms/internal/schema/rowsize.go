package schema

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer/analyzererrors"
	"github.com/dolthub/go-mysql-server/sql/types"
)

var _ sql.SchemaValidator = (*Database)(nil)

// ValidateSchema implements sql.SchemaValidator. It applies MySQL's limit on the
// declared width of a row, so that a schema made here can be taken there. Only
// CHAR, VARCHAR and their binary twins can reach it, and the rest count as the
// least that they may take.
func (d *Database) ValidateSchema(s sql.Schema) error {
	var width int64
	for _, c := range s {
		if t, ok := c.Type.(sql.StringType); ok && !types.IsTextBlob(t) && !c.HiddenSystem {
			width += t.MaxByteLength()
		} else {
			width++
		}
	}
	if width > types.MaxRowLength {
		return analyzererrors.ErrInvalidRowLength.New(types.MaxRowLength, width)
	}
	return nil
}
