package schema

import (
	"math"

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
	var width, nullable int64
	for _, c := range s {
		width++
		if t, ok := c.Type.(sql.StringType); ok && !types.IsTextBlob(t) && !c.HiddenSystem {
			if width += t.MaxByteLength(); t.MaxByteLength() > math.MaxUint8 {
				width++ // a second byte of length
			}
		}
		if c.Nullable {
			nullable++
		}
	}
	width += (nullable + 7) / 8
	if width > types.MaxRowLength {
		return analyzererrors.ErrInvalidRowLength.New(types.MaxRowLength, width)
	}
	return nil
}
