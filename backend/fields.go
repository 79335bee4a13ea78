package backend

import (
	"github.com/hamaldb/hamal/backend/internal/codec"
	"github.com/hamaldb/hamal/engine"
)

// Fields are a row's values as they are stored, by column. NULL is nil, and no
// other value is. They serve callers that cannot afford to decode each row.
type Fields = codec.Fields

// A Form makes, reads and compares the fields of one column.
type Form = codec.Form

// Form returns the form of a column.
func (t *Table) Form(column int) *Form { return t.layout.Form(column) }

// Split fills fields from the first columns of a tuple. They point into it.
func (t *Table) Split(fields Fields, tuple []byte) error {
	_, row := t.split(tuple)
	return t.layout.Split(fields, row)
}

// AppendPart appends the part of a key that the field of one of KeyColumns
// gives. Keys sort by their parts, of which NULL's is the least.
func (x *Index) AppendPart(key []byte, part int, field []byte) []byte {
	return x.whole.AppendPart(key, part, field)
}

// MaxKeyColumns is the most KeyColumns that an index can have.
const MaxKeyColumns = 2 * codec.MaxKeyParts

// Past extends some whole parts to a bound above every key that starts with them.
func Past(parts []byte) []byte { return append(parts, 0xff) }

// NumericParts returns how many of the first KeyColumns SplitKey can read.
func (x *Index) NumericParts() int {
	if x.whole == nil {
		return 0
	}
	return x.whole.Numbers()
}

// SplitKey sets the fields of the first n KeyColumns. They point into room,
// which must have 8 bytes for each.
func (x *Index) SplitKey(fields Fields, room, key []byte, n int) error {
	return x.whole.SplitNumbers(fields, room, key, n)
}

// Walk scans the index's tree. The transaction must have locked the table.
func (x *Index) Walk(tx *Tx, o engine.ScanOptions) *engine.Cursor { return x.tree.Scan(tx.tx, o) }
