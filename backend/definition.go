package backend

import (
	"encoding/json"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend/internal/codec"
	"github.com/hamaldb/hamal/engine"
)

// A Definition describes a table. It is stored as JSON. Fields that name a heap
// or a tree are set by this package.
type Definition struct {
	Heap engine.ID `json:"heap"`
	// RowNumbers is the tree that orders a table without a primary key.
	RowNumbers  engine.ID         `json:"row_numbers,omitempty"`
	Collation   string            `json:"collation"`
	Comment     Text              `json:"comment,omitempty"`
	Columns     []Column          `json:"columns"`
	Indexes     []IndexDefinition `json:"indexes,omitempty"`
	ForeignKeys []ForeignKey      `json:"foreign_keys,omitempty"`
	Checks      []Check           `json:"checks,omitempty"`
}

// A Column describes one column. Expressions are SQL text, or empty for none.
type Column struct {
	Name          string `json:"name"`
	Type          Type   `json:"type"`
	Nullable      bool   `json:"nullable,omitempty"`
	AutoIncrement bool   `json:"auto_increment,omitempty"`
	Default       Text   `json:"default,omitempty"`
	OnUpdate      Text   `json:"on_update,omitempty"`
	Generated     Text   `json:"generated,omitempty"`
	// Virtual is how a generated column was declared. Its values are stored all
	// the same, so that every key follows from the stored row alone.
	Virtual   bool `json:"virtual,omitempty"`
	Invisible bool `json:"invisible,omitempty"`
	// System marks the column behind a functional index.
	System  bool   `json:"system,omitempty"`
	Extra   string `json:"extra,omitempty"`
	Comment Text   `json:"comment,omitempty"`
	// Added is the value of the rows that are older than the column.
	Added []byte `json:"added,omitempty"`
}

// An IndexKind says what an index is for.
type IndexKind string

// The kinds of index. The last two have no tree of their own.
const (
	Primary  IndexKind = "primary"
	Unique   IndexKind = "unique"
	Plain    IndexKind = "plain"
	Spatial  IndexKind = "spatial"
	FullText IndexKind = "fulltext"
	Vector   IndexKind = "vector"
)

// An IndexDefinition describes one index.
type IndexDefinition struct {
	Name    string    `json:"name"`
	Kind    IndexKind `json:"kind"`
	Parts   []Part    `json:"parts"`
	Comment Text      `json:"comment,omitempty"`
	Tree    engine.ID `json:"tree,omitempty"`
	// Extended says that keys end with the key that orders the table.
	Extended bool `json:"extended,omitempty"`
	// Words says where a full-text index keeps its words.
	Words Words `json:"words,omitzero"`
}

// A Part is one column of an index, or a prefix of it.
type Part struct {
	Column string `json:"column"`
	Prefix int    `json:"prefix,omitempty"`
}

// Words describes the hidden tables of a full-text index.
type Words struct {
	// Stem starts their names.
	Stem string `json:"stem"`
	// Key is the index by which they refer to rows. If empty, they use a hash.
	Key string `json:"key,omitempty"`
}

// A ForeignKey describes a reference from the table to a parent.
type ForeignKey struct {
	Name           string   `json:"name"`
	Columns        []string `json:"columns"`
	ParentDatabase string   `json:"parent_database"`
	ParentTable    string   `json:"parent_table"`
	ParentColumns  []string `json:"parent_columns"`
	OnUpdate       string   `json:"on_update"`
	OnDelete       string   `json:"on_delete"`
}

// A Check describes a CHECK constraint.
type Check struct {
	Name       string `json:"name"`
	Expression Text   `json:"expression"`
	Enforced   bool   `json:"enforced,omitempty"`
}

// ColumnAt returns the place of the named column, or -1.
func (d *Definition) ColumnAt(name string) int {
	return slices.IndexFunc(d.Columns, func(c Column) bool { return strings.EqualFold(c.Name, name) })
}

// IndexAt returns the place of the named index, or -1.
func (d *Definition) IndexAt(name string) int {
	return slices.IndexFunc(d.Indexes, func(x IndexDefinition) bool { return strings.EqualFold(x.Name, name) })
}

// A Type is a column's type. It is stored in terms of our own.
type Type struct{ SQL sql.Type }

// MarshalJSON implements json.Marshaler.
func (t Type) MarshalJSON() ([]byte, error) {
	described, err := codec.Describe(t.SQL)
	if err != nil {
		return nil, err
	}
	return json.Marshal(described)
}

// UnmarshalJSON implements json.Unmarshaler.
func (t *Type) UnmarshalJSON(data []byte) error {
	var described codec.Type
	err := decodeDescription(data, &described)
	if err == nil {
		t.SQL, err = described.SQL()
	}
	return err
}

// Text is a user's text. SQL may hold bytes that are not UTF-8, which a JSON
// string would lose, so such text is stored as {"bytes": base64}.
type Text string

type rawText struct {
	Bytes []byte `json:"bytes"`
}

// MarshalJSON implements json.Marshaler.
func (t Text) MarshalJSON() ([]byte, error) {
	if utf8.ValidString(string(t)) {
		return json.Marshal(string(t))
	}
	return json.Marshal(rawText{[]byte(t)})
}

// UnmarshalJSON implements json.Unmarshaler.
func (t *Text) UnmarshalJSON(data []byte) error {
	if data[0] != '{' {
		return json.Unmarshal(data, (*string)(t))
	}
	var raw rawText
	err := decodeDescription(data, &raw)
	*t = Text(raw.Bytes)
	return err
}
