package schema

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
)

// An index is a stored index as the planner sees it.
type index struct {
	stored *backend.Index
	table  *backend.Table
	// Of the index's parts, and then of the primary key's that end each key.
	expressions []string
	types       []sql.ColumnExpressionType
	nearest     bool // it offers to find the nearest vectors
}

var (
	_ sql.OrderedIndex          = (*index)(nil)
	_ sql.ExtendedIndex         = (*index)(nil)
	_ sql.IndexAddressableTable = (*Table)(nil)
)

func newIndex(t *backend.Table, stored *backend.Index) *index {
	columns := stored.KeyColumns()
	x := &index{stored: stored, table: t, expressions: make([]string, len(columns)), types: make([]sql.ColumnExpressionType, len(columns))}
	for i, column := range columns {
		c := &t.Definition().Columns[column]
		x.expressions[i] = t.Name() + "." + c.Name
		x.types[i] = sql.ColumnExpressionType{Expression: x.expressions[i], Type: c.Type.SQL}
	}
	return x
}

// GetIndexes implements sql.IndexAddressable.
func (t *Table) GetIndexes(ctx *sql.Context) ([]sql.Index, error) {
	if stored := t.stored(ctx); t.shape.indexes == nil {
		for _, x := range stored.Indexes() {
			shown := newIndex(stored, x)
			shown.nearest = t.shape.nearest && shown.IsVector()
			t.shape.indexes = append(t.shape.indexes, shown)
		}
	}
	return slices.Clone(t.shape.indexes), nil
}

// IndexedAccess implements sql.IndexAddressable.
func (t *Table) IndexedAccess(*sql.Context, sql.IndexLookup) sql.IndexedTable { return new(*t) }

// PreciseMatch implements sql.IndexAddressable.
func (t *Table) PreciseMatch() bool { return true }

func (x *index) ID() string        { return x.stored.Name }
func (x *index) Database() string  { return x.table.Database() }
func (x *index) Table() string     { return x.table.Name() }
func (x *index) Comment() string   { return string(x.stored.Comment) }
func (x *index) IsUnique() bool    { return x.stored.IsUnique() }
func (x *index) IsSpatial() bool   { return x.stored.Kind == backend.Spatial }
func (x *index) IsFullText() bool  { return x.stored.Kind == backend.FullText }
func (x *index) IsVector() bool    { return x.stored.Kind == backend.Vector }
func (x *index) IsGenerated() bool { return false }
func (x *index) IndexType() string { return "BTREE" }

func (x *index) Expressions() []string { return slices.Clone(x.expressions[:len(x.stored.Parts)]) }

func (x *index) ExtendedExpressions(*sql.Context) []string { return slices.Clone(x.expressions) }

func (x *index) ColumnExpressionTypes(*sql.Context) []sql.ColumnExpressionType {
	return slices.Clip(x.types[:len(x.stored.Parts)])
}

func (x *index) ExtendedColumnExpressionTypes(*sql.Context) []sql.ColumnExpressionType {
	return x.types
}

func (x *index) CanSupport(*sql.Context, ...sql.Range) bool { return !x.IsVector() || x.nearest }

func (x *index) CanSupportOrderBy(sql.Expression) bool { return x.nearest }

func (x *index) CoversColumns(names []string) bool {
	columns := make([]int, len(names))
	for i, name := range names {
		columns[i] = x.table.Definition().ColumnAt(name)
	}
	return x.stored.Covers(columns)
}

func hasPrefix(x *backend.Index) bool {
	return slices.ContainsFunc(x.Parts, func(p backend.Part) bool { return p.Prefix > 0 })
}

// isOrdered reports whether an index's keys sort as its columns' whole values do.
func isOrdered(x *backend.Index) bool {
	return (x.IsUnique() || x.Kind == backend.Plain) && !hasPrefix(x)
}

func (x *index) PrefixLengths() (lengths []uint16) {
	if hasPrefix(x.stored) {
		for _, p := range x.stored.Parts {
			lengths = append(lengths, uint16(p.Prefix))
		}
	}
	return lengths
}

func (x *index) Order(*sql.Context) sql.IndexOrder {
	if !isOrdered(x.stored) {
		return sql.IndexOrderNone
	}
	return sql.IndexOrderAsc
}

func (x *index) Reversible(*sql.Context) bool { return isOrdered(x.stored) }

// Seekable returns the stored form of one of this package's indexes, if its keys
// are its columns' whole values. Otherwise it returns nil.
func Seekable(of sql.Index) *backend.Index {
	if x, ok := of.(*index); ok && isOrdered(x.stored) {
		return x.stored
	}
	return nil
}

// OrderOf returns the names of the columns that one of this package's indexes
// returns rows in order of: its own, and then those of the primary key.
func OrderOf(of sql.Index) (names []string) {
	x, ok := of.(*index)
	if !ok || !isOrdered(x.stored) {
		return nil
	}
	columns := x.stored.KeyColumns()
	if hasPrefix(x.table.Order()) {
		columns = x.stored.Columns()
	}
	for _, column := range columns {
		names = append(names, x.table.Definition().Columns[column].Name)
	}
	return names
}
