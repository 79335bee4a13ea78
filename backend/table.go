package backend

import (
	"encoding/json"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/mysql"

	"github.com/hamaldb/hamal/backend/internal/codec"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/internal/errcode"
)

// Limits on a table.
const (
	maxColumns = 4096
	maxIndexes = 64
)

// A Table is one definition of a table, ready for use. It is safe for
// concurrent use, and nothing that it returns may be changed.
type Table struct {
	database, name string
	path           path
	def            Definition
	stored         []byte // def, encoded

	layout  *codec.Layout
	whole   *codec.Projection
	keyed   *codec.Projection // the columns that keys are made of, in their places
	indexes []*Index          // as defined
	trees   []*Index          // those that have a tree, starting with order
	order   *Index            // the primary key, or the row numbers
	auto    int               // the AUTO_INCREMENT column, or -1

	keyedWidth int // up to the last column that is keyed or auto

	heap    *engine.Heap
	retired atomic.Bool
	peeking sync.RWMutex // see peek
	size    atomic.Pointer[estimate]
}

func decodeTable(o Object) (*Table, error) {
	var d Definition
	if err := decodeDescription(o.Data, &d); err != nil {
		return nil, err
	}
	t, err := newTable(o, d)
	if err != nil && !errors.Is(err, errcode.Format) {
		return nil, errcode.Damaged.About("table definition: " + err.Error())
	}
	return t, err
}

// newTable prepares a table's encodings. It has no heap or trees until open.
func newTable(o Object, d Definition) (*Table, error) {
	t := &Table{database: o.Database, name: o.Name, path: o.path(), def: d, stored: o.Data, auto: -1}
	switch {
	case len(d.Columns) == 0:
		return nil, refusal(mysql.ERTableMustHaveColumns, "A table must have at least 1 column")
	case len(d.Columns) > maxColumns:
		return nil, refusal(mysql.ERTooManyFields, "Too many columns; max %d columns allowed", maxColumns)
	case len(d.Indexes) > maxIndexes:
		return nil, refusal(mysql.ERTooManyKeys, "Too many keys specified; max %d keys allowed", maxIndexes)
	}
	columns := make([]codec.Column, len(d.Columns))
	for i, c := range d.Columns {
		if c.Type.SQL == nil {
			return nil, errcode.Invalid.About("column " + c.Name + " has no type")
		}
		if columns[i] = (codec.Column{Type: c.Type.SQL, Added: c.Added}); c.AutoIncrement {
			t.auto = i
		}
	}
	var err error
	if t.layout, err = codec.NewLayout(columns); err != nil {
		return nil, err
	}
	t.whole = t.layout.Project(t.allColumns())
	return t, t.prepareIndexes()
}

func (t *Table) allColumns() []int {
	all := make([]int, len(t.def.Columns))
	for i := range all {
		all[i] = i
	}
	return all
}

func (t *Table) open(store *engine.Store) (err error) {
	if t.heap, err = store.Heap(t.def.Heap); err != nil {
		return err
	}
	for _, x := range t.trees {
		if x.tree, err = store.Tree(x.Tree); err != nil {
			return err
		}
	}
	return nil
}

// retire marks the definition as replaced. That comes before its files can go.
func (t *Table) retire() {
	t.peeking.Lock()
	defer t.peeking.Unlock()
	t.retired.Store(true)
}

// peek calls fn, which may read the table's files without a transaction, unless
// the table is retired. SHOW and the planner must not wait behind DDL.
func (t *Table) peek(fn func() error) error {
	t.peeking.RLock()
	defer t.peeking.RUnlock()
	if t.retired.Load() {
		return nil
	}
	return fn()
}

// Database returns the name of the table's database.
func (t *Table) Database() string { return t.database }

// Name returns the table's name.
func (t *Table) Name() string { return t.name }

// Temporary reports whether the table is one session's own.
func (t *Table) Temporary() bool { return t.path.kind == temporaryTable }

// HeapID identifies the table's rows, and its lock. A rebuild changes it.
func (t *Table) HeapID() engine.ID { return t.def.Heap }

// Definition returns the table's definition. Draft returns one to change.
func (t *Table) Definition() *Definition { return &t.def }

// Draft returns a copy of the definition, for Tx.Alter or Tx.Rebuild.
func (t *Table) Draft() (Definition, error) {
	var d Definition
	err := json.Unmarshal(t.stored, &d)
	return d, err
}

// Indexes returns the indexes, in the order of the definition.
func (t *Table) Indexes() []*Index { return t.indexes }

// Order returns the index that a plain scan follows. For a table without a
// primary key, that is a hidden one with no columns.
func (t *Table) Order() *Index { return t.order }

func (t *Table) object() Object {
	return Object{Kind: t.path.kind, Database: t.database, Name: t.name, session: t.path.session}
}

// numbered reports whether each tuple starts with a row number.
func (t *Table) numbered() bool { return len(t.order.columns) == 0 }

// A row number is big-endian, so that it is its own key.
const rowNumberSize = 6

// split cuts a tuple into its row number, if any, and its encoded row.
func (t *Table) split(tuple []byte) (number, row []byte) {
	if !t.numbered() || len(tuple) < rowNumberSize {
		return nil, tuple
	}
	return tuple[:rowNumberSize], tuple[rowNumberSize:]
}

func (t *Table) decode(p *codec.Projection, tuple []byte) (sql.Row, error) {
	_, row := t.split(tuple)
	return p.Decode(row)
}
