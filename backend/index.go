package backend

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/mysql"

	"github.com/hamaldb/hamal/backend/internal/codec"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/internal/errcode"
)

// An Index is one index of a Table.
type Index struct {
	IndexDefinition
	table *Table
	tree  *engine.Tree

	// A key is own then tail. Only own need be unique. Both are nil for the row
	// numbers and for spatial indexes, and tail is nil if there is none.
	own, tail *codec.Key
	whole     *codec.Key
	columns   []int // of own, then of tail

	spread atomic.Pointer[spread]
}

// Columns returns the places in a row of the index's parts.
func (x *Index) Columns() []int { return x.columns[:len(x.Parts)] }

// KeyColumns returns Columns, then the primary key's columns that end each key.
func (x *Index) KeyColumns() []int { return x.columns }

// IsUnique reports whether rows must differ in the index's columns.
func (x *Index) IsUnique() bool { return x.Kind == Primary || x.Kind == Unique }

// Covers reports whether these columns can be read from the keys alone.
func (x *Index) Covers(columns []int) bool {
	for _, column := range columns {
		part := slices.Index(x.columns, column)
		if part < 0 || x.whole == nil || !x.whole.Decodable(part) {
			return false
		}
	}
	return true
}

func (t *Table) prepareIndexes() error {
	t.order = &Index{IndexDefinition: IndexDefinition{Name: "(row numbers)", Kind: Primary, Tree: t.def.RowNumbers}, table: t}
	var keyed []int
	for i, d := range t.def.Indexes {
		if d.Kind == Primary && i > 0 {
			return sql.ErrMultiplePrimaryKeysDefined.New()
		}
		x, err := t.newIndex(d)
		if err != nil {
			return err
		}
		t.indexes = append(t.indexes, x)
		switch d.Kind {
		case FullText, Vector:
			continue
		case Primary:
			t.order = x
		default:
			t.trees = append(t.trees, x)
		}
		keyed = append(keyed, x.columns...)
	}
	t.trees = slices.Insert(t.trees, 0, t.order)
	slices.Sort(keyed)
	t.keyedWidth = slices.Max(append(keyed, t.auto)) + 1
	t.keyed = t.layout.Sparse(slices.Compact(keyed))
	return nil
}

func (t *Table) newIndex(d IndexDefinition) (*Index, error) {
	x := &Index{IndexDefinition: d, table: t}
	if len(d.Parts) == 0 || len(d.Parts) > codec.MaxKeyParts {
		return nil, refusal(mysql.ERTooManyKeyParts, "Too many key parts specified; max %d parts allowed", codec.MaxKeyParts)
	}
	for _, part := range d.Parts {
		column := t.def.ColumnAt(part.Column)
		if column < 0 {
			return nil, sql.ErrKeyColumnDoesNotExist.New(part.Column)
		}
		x.columns = append(x.columns, column)
	}
	switch d.Kind {
	case Primary, Unique, Plain:
		return x, x.prepareKeys()
	case Spatial, FullText, Vector:
		return x, nil
	}
	return nil, errcode.Format.About("index of kind " + string(d.Kind))
}

func (x *Index) ownParts() []codec.Part {
	parts := make([]codec.Part, len(x.Parts))
	for i, column := range x.Columns() {
		parts[i] = codec.Part{Column: column, Type: x.table.def.Columns[column].Type.SQL, Prefix: x.Parts[i].Prefix}
	}
	return parts
}

func (x *Index) prepareKeys() (err error) {
	own := x.ownParts()
	if x.own, err = codec.NewKey(own); err != nil {
		return err
	}
	var tail []codec.Part
	if x.Extended {
		tail = slices.DeleteFunc(x.table.order.ownParts(), func(p codec.Part) bool { return slices.Contains(x.columns, p.Column) })
	}
	if x.whole = x.own; len(tail) == 0 {
		return nil
	}
	for _, p := range tail {
		x.columns = append(x.columns, p.Column)
	}
	if x.tail, err = codec.NewKey(tail); err == nil {
		x.whole, err = codec.NewKey(append(own, tail...))
	}
	return err
}

// canExtend reports whether the longest key still fits with the table's order after it.
func (x *Index) canExtend() bool {
	if x.own == nil || x == x.table.order {
		return false
	}
	tail := rowNumberSize
	if !x.table.numbered() {
		tail = x.table.order.own.MaxSize()
	}
	return x.own.MaxSize()+tail <= engine.MaxKeySize
}

// checkWidth applies MySQL's limit. An expression or a whole TEXT has no width
// worth the name, so there the limit falls on each value as it is inserted.
func (x *Index) checkWidth() error {
	if x.own == nil || x.own.Width() <= codec.MaxKeyWidth {
		return nil
	}
	for i, column := range x.Columns() {
		if c := x.table.def.Columns[column]; x.Parts[i].Prefix == 0 && (c.System || types.IsTextBlob(c.Type.SQL)) {
			return nil
		}
	}
	return sql.ErrKeyTooLong.New()
}

// key builds a row's key in buf. The number is the row's, if the table has them.
func (x *Index) key(ctx context.Context, buf []byte, row Fields, number []byte) (engine.Key, error) {
	buf = buf[:0]
	switch {
	case x.Kind == Spatial:
		shape, err := x.table.layout.DecodeField(row, x.columns[0])
		if err == nil {
			buf, err = appendCell(ctx, buf, shape)
		}
		return engine.Key{Bytes: buf}, err
	case x.own == nil:
		return engine.Key{Bytes: append(buf, number...)}, nil
	}
	buf, hasNull := x.own.AppendFields(buf, row)
	key := engine.Key{Bytes: buf}
	if x.IsUnique() && !hasNull {
		key.Unique = len(buf)
	}
	if x.tail != nil {
		key.Bytes, _ = x.tail.AppendFields(buf, row)
	} else if x.Extended {
		key.Bytes = append(key.Bytes, number...)
	}
	return key, nil
}

// keyFunc returns a function from stored tuples to keys, each valid until the next.
func (x *Index) keyFunc(ctx context.Context) engine.KeyFunc {
	t := x.table
	row := make(Fields, t.keyedWidth)
	var key engine.Key
	return func(tuple []byte) (engine.Key, error) {
		number, _ := t.split(tuple)
		err := t.Split(row, tuple)
		if err == nil {
			key, err = x.key(ctx, key.Bytes, row, number)
		}
		return key, err
	}
}
