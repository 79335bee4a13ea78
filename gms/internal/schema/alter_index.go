package schema

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
)

const primaryName = "PRIMARY"

var (
	_ sql.IndexBuildingTable       = (*Table)(nil)
	_ sql.PrimaryKeyAlterableTable = (*Table)(nil)
)

func storedParts(d *backend.Definition, columns []sql.IndexColumn) ([]backend.Part, error) {
	parts := make([]backend.Part, len(columns))
	for i, c := range columns {
		at := d.ColumnAt(c.Name)
		if at < 0 {
			return nil, sql.ErrKeyColumnDoesNotExist.New(c.Name)
		}
		parts[i] = backend.Part{Column: d.Columns[at].Name, Prefix: int(c.Length)}
	}
	return parts, nil
}

func hasPrimaryKey(d *backend.Definition) bool {
	return len(d.Indexes) > 0 && d.Indexes[0].Kind == backend.Primary
}

func addPrimaryKey(d *backend.Definition, columns []sql.IndexColumn, comment string) error {
	if hasPrimaryKey(d) {
		return sql.ErrMultiplePrimaryKeysDefined.New()
	}
	parts, err := storedParts(d, columns)
	for _, p := range parts {
		d.Columns[d.ColumnAt(p.Column)].Nullable = false
	}
	d.Indexes = slices.Insert(d.Indexes, 0, backend.IndexDefinition{Name: primaryName, Kind: backend.Primary, Parts: parts, Comment: backend.Text(comment)})
	return err
}

func (t *Table) dropPrimaryKey(ctx *sql.Context, d *backend.Definition) error {
	if !hasPrimaryKey(d) {
		return sql.ErrCantDropFieldOrKey.New(primaryName)
	}
	if err := sql.ValidatePrimaryKeyDrop(ctx, t, t.PrimaryKeySchema(ctx)); err != nil {
		return err
	}
	d.Indexes = d.Indexes[1:]
	return nil
}

// CreatePrimaryKey implements sql.PrimaryKeyAlterableTable.
func (t *Table) CreatePrimaryKey(ctx *sql.Context, columns []sql.IndexColumn) error {
	return t.rebuild(ctx, func(d *backend.Definition) error { return addPrimaryKey(d, columns, "") })
}

// DropPrimaryKey implements sql.PrimaryKeyAlterableTable.
func (t *Table) DropPrimaryKey(ctx *sql.Context) error {
	return t.rebuild(ctx, func(d *backend.Definition) error { return t.dropPrimaryKey(ctx, d) })
}

var constraints = map[backend.IndexKind]sql.IndexConstraint{
	backend.Primary:  sql.IndexConstraint_Primary,
	backend.Unique:   sql.IndexConstraint_Unique,
	backend.Plain:    sql.IndexConstraint_None,
	backend.Spatial:  sql.IndexConstraint_Spatial,
	backend.FullText: sql.IndexConstraint_Fulltext,
	backend.Vector:   sql.IndexConstraint_Vector,
}

func kindOf(constraint sql.IndexConstraint) backend.IndexKind {
	for kind, c := range constraints {
		if c == constraint {
			return kind
		}
	}
	return backend.Plain
}

// CreateIndex implements sql.IndexAlterableTable. The index is whole when it returns.
func (t *Table) CreateIndex(ctx *sql.Context, def sql.IndexDef) error {
	if def.IsPrimary() {
		return t.CreatePrimaryKey(ctx, def.Columns)
	}
	return t.createIndex(ctx, def, backend.Words{})
}

func (t *Table) createIndex(ctx *sql.Context, def sql.IndexDef, words backend.Words) error {
	if def.Predicate != nil {
		return sql.ErrUnsupportedFeature.New("partial indexes")
	}
	return t.alter(ctx, func(d *backend.Definition) error {
		if err := checkIndexName(d, def.Name); err != nil {
			return err
		}
		parts, err := storedParts(d, def.Columns)
		d.Indexes = append(d.Indexes, backend.IndexDefinition{
			Name: def.Name, Kind: kindOf(def.Constraint), Parts: parts, Comment: backend.Text(def.Comment), Words: words,
		})
		slices.SortStableFunc(d.Indexes, func(a, b backend.IndexDefinition) int { return rank(a.Kind) - rank(b.Kind) })
		return err
	})
}

// rank orders indexes as MySQL lists and checks them.
func rank(kind backend.IndexKind) int {
	switch kind {
	case backend.Primary:
		return 0
	case backend.Unique:
		return 1
	case backend.FullText:
		return 3
	}
	return 2
}

func checkIndexName(d *backend.Definition, name string) error {
	switch {
	case name == "" || strings.EqualFold(name, primaryName):
		return sql.ErrInvalidIndexName.New(name)
	case d.IndexAt(name) >= 0:
		return sql.ErrDuplicateKey.New(name)
	}
	return nil
}

// ShouldBuildIndex implements sql.IndexBuildingTable.
func (t *Table) ShouldBuildIndex(*sql.Context, sql.IndexDef) (bool, error) { return false, nil }

// BuildIndex implements sql.IndexBuildingTable. GMS insists on it for a unique
// index, though CreateIndex has done the work.
func (t *Table) BuildIndex(*sql.Context, sql.IndexDef) (sql.RowInserter, error) {
	return t.spare(), nil
}

// DropIndex implements sql.IndexAlterableTable.
func (t *Table) DropIndex(ctx *sql.Context, name string) error {
	if strings.EqualFold(name, primaryName) {
		return t.DropPrimaryKey(ctx)
	}
	before := t.stored(ctx).Definition().Indexes
	err := t.alter(ctx, func(d *backend.Definition) error {
		at := d.IndexAt(name)
		if at < 0 {
			return sql.ErrIndexNotFound.New(name)
		}
		d.Indexes = slices.Delete(d.Indexes, at, at+1)
		return nil
	})
	if err != nil {
		return err
	}
	after := t.stored(ctx).Definition().Indexes
	if err := t.database.dropWords(openTx(ctx), before, after); err != nil {
		return err
	}
	if slices.ContainsFunc(after, func(x backend.IndexDefinition) bool { return strings.EqualFold(x.Words.Key, name) }) {
		return t.rebuildWords(ctx)
	}
	return nil
}

// RenameIndex implements sql.IndexAlterableTable.
func (t *Table) RenameIndex(ctx *sql.Context, from, to string) error {
	return t.alter(ctx, func(d *backend.Definition) error {
		at := d.IndexAt(from)
		switch {
		case at < 0:
			return sql.ErrIndexNotFound.New(from)
		case d.Indexes[at].Kind == backend.Primary:
			return sql.ErrInvalidIndexName.New(from)
		}
		d.Indexes[at].Name = ""
		err := checkIndexName(d, to)
		d.Indexes[at].Name = to
		for i := range d.Indexes {
			if words := &d.Indexes[i].Words; strings.EqualFold(words.Key, from) {
				words.Key = to
			}
		}
		return err
	})
}
