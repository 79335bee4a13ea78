package schema

import (
	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
)

// Reading says how a table's scans treat the rows that they meet.
type Reading = backend.Reading

// A Table is one mention of a stored table in one statement.
type Table struct {
	database *Database
	shape    *shape

	projection []string // nil for every column
	columns    []int    // their places
	projected  sql.Schema
	exact      sql.Schema      // if set, what Schema returns
	reader     *backend.Reader // of the last scan, which used readerOf
	readerOf   *backend.Index

	reading Reading
	// newest shows even the running statement's writes, as constraints need.
	newest bool
	// spared makes scans empty, while GMS copies rows for DDL that needs no copy.
	spared bool
	// avoidsWrapper hides from the next call of Schema that any column is virtual.
	avoidsWrapper bool
}

// A shape is a definition as GMS wants it, built when first asked for.
type shape struct {
	stored  *backend.Table
	schema  sql.PrimaryKeySchema
	indexes []sql.Index
	nearest bool // see OfferVectorIndexes
}

var _ interface {
	sql.CommentedTable
	sql.Databaseable
	sql.PrimaryKeyTable
	sql.ProjectedTable
	sql.StatisticsTable
	sql.TemporaryTable
} = (*Table)(nil)

func newTable(d *Database, stored *backend.Table) *Table {
	return &Table{database: d, shape: &shape{stored: stored}}
}

// Definition returns the stored table.
func (t *Table) Definition() *backend.Table { return t.shape.stored }

// stored is Definition, after catching up with the transaction's own DDL.
func (t *Table) stored(ctx *sql.Context) *backend.Table {
	if latest := openTx(ctx).Latest(t.shape.stored); latest != t.shape.stored {
		t.shape = &shape{stored: latest}
	}
	return t.shape.stored
}

// Reading returns how the table's scans read.
func (t *Table) Reading() Reading { return t.reading }

// WithReading returns a table whose scans read in another way.
func (t *Table) WithReading(r Reading) *Table {
	changed := *t
	changed.reading = r
	return &changed
}

// Name implements sql.Table.
func (t *Table) Name() string { return t.shape.stored.Name() }

// String implements sql.Table.
func (t *Table) String() string { return t.Name() }

// Database implements sql.Databaseable.
func (t *Table) Database() string { return t.database.name }

// IsTemporary implements sql.TemporaryTable.
func (t *Table) IsTemporary() bool { return t.shape.stored.Temporary() }

// Comment implements sql.CommentedTable.
func (t *Table) Comment() string { return string(t.shape.stored.Definition().Comment) }

// Collation implements sql.Table.
func (t *Table) Collation() sql.CollationID {
	return collationNamed(t.shape.stored.Definition().Collation)
}

// PrimaryKeySchema implements sql.PrimaryKeyTable. It ignores any projection.
func (t *Table) PrimaryKeySchema(ctx *sql.Context) sql.PrimaryKeySchema {
	if stored := t.stored(ctx); t.shape.schema.Schema == nil {
		t.shape.schema = schemaOf(stored)
	}
	return t.shape.schema
}

// Schema implements sql.Table.
func (t *Table) Schema(ctx *sql.Context) sql.Schema {
	if t.avoidsWrapper {
		t.avoidsWrapper = false
		return asStored(t.stored(ctx))
	}
	if t.exact != nil {
		return t.exact
	}
	if t.projection != nil {
		return t.projected
	}
	return t.PrimaryKeySchema(ctx).Schema
}

// Projections implements sql.ProjectedTable.
func (t *Table) Projections() []string { return t.projection }

// WithProjections implements sql.ProjectedTable.
func (t *Table) WithProjections(ctx *sql.Context, names []string) (sql.Table, error) {
	whole := t.PrimaryKeySchema(ctx).Schema
	p := *t
	p.projection, p.columns, p.projected, p.readerOf = names, nil, nil, nil
	if names == nil {
		return &p, nil
	}
	p.columns, p.projected = make([]int, len(names)), make(sql.Schema, len(names))
	for i, name := range names {
		if p.columns[i] = t.shape.stored.Definition().ColumnAt(name); p.columns[i] < 0 {
			return nil, sql.ErrTableColumnNotFound.New(t.Name(), name)
		}
		p.projected[i] = whole[p.columns[i]]
	}
	return &p, nil
}

// RowCount implements sql.StatisticsTable. No count is exact for every snapshot.
func (t *Table) RowCount(ctx *sql.Context) (rows uint64, exact bool, err error) {
	size, err := t.stored(ctx).Size()
	return uint64(size.Rows), false, err
}

// DataLength implements sql.StatisticsTable.
func (t *Table) DataLength(ctx *sql.Context) (uint64, error) {
	size, err := t.stored(ctx).Size()
	return uint64(size.DataBytes), err
}
