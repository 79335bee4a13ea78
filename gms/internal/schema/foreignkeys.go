package schema

import (
	"reflect"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
)

var _ sql.ForeignKeyTable = (*Table)(nil)

func storedForeignKey(k sql.ForeignKeyConstraint) backend.ForeignKey {
	return backend.ForeignKey{
		Name: k.Name, Columns: k.Columns, OnUpdate: string(k.OnUpdate), OnDelete: string(k.OnDelete),
		ParentDatabase: k.ParentDatabase, ParentTable: k.ParentTable, ParentColumns: k.ParentColumns,
	}
}

// constraint returns a foreign key of child. It counts as resolved whenever its
// parent is there. GMS would otherwise resolve it by altering the table in the
// middle of whichever transaction first wrote to it.
func (t *Table) constraint(ctx *sql.Context, child *backend.Table, k *backend.ForeignKey) sql.ForeignKeyConstraint {
	parent, resolved := t.database.catalog.Table(openTx(ctx), k.ParentDatabase, k.ParentTable)
	for _, name := range k.ParentColumns {
		resolved = resolved && parent.Definition().ColumnAt(name) >= 0
	}
	return sql.ForeignKeyConstraint{
		Name: k.Name, Database: child.Database(), Table: child.Name(), Columns: slices.Clone(k.Columns),
		ParentDatabase: k.ParentDatabase, ParentTable: k.ParentTable, ParentColumns: slices.Clone(k.ParentColumns),
		OnUpdate: sql.ForeignKeyReferentialAction(k.OnUpdate), OnDelete: sql.ForeignKeyReferentialAction(k.OnDelete),
		IsResolved: resolved,
	}
}

// GetDeclaredForeignKeys implements sql.ForeignKeyTable.
func (t *Table) GetDeclaredForeignKeys(ctx *sql.Context) (keys []sql.ForeignKeyConstraint, _ error) {
	stored := t.stored(ctx)
	for _, k := range stored.Definition().ForeignKeys {
		keys = append(keys, t.constraint(ctx, stored, &k))
	}
	return keys, nil
}

// GetReferencedForeignKeys implements sql.ForeignKeyTable.
func (t *Table) GetReferencedForeignKeys(ctx *sql.Context) (keys []sql.ForeignKeyConstraint, _ error) {
	stored := t.stored(ctx)
	for _, child := range t.database.catalog.Children(openTx(ctx), stored) {
		for _, k := range child.Definition().ForeignKeys {
			if k.RefersTo(stored) {
				keys = append(keys, t.constraint(ctx, child, &k))
			}
		}
	}
	return keys, nil
}

func foreignKeyAt(d *backend.Definition, name string) int {
	return slices.IndexFunc(d.ForeignKeys, func(k backend.ForeignKey) bool { return strings.EqualFold(k.Name, name) })
}

// AddForeignKey implements sql.ForeignKeyTable.
func (t *Table) AddForeignKey(ctx *sql.Context, k sql.ForeignKeyConstraint) error {
	if k.OnUpdate == sql.ForeignKeyReferentialAction_SetDefault || k.OnDelete == sql.ForeignKeyReferentialAction_SetDefault {
		return sql.ErrForeignKeySetDefault.New()
	}
	if _, ok := t.database.catalog.TemporaryTable(openTx(ctx), ctx.ID(), k.ParentDatabase, k.ParentTable); ok {
		return sql.ErrTemporaryTablesForeignKeySupport.New()
	}
	return t.alter(ctx, func(d *backend.Definition) error { return t.addForeignKey(ctx, d, storedForeignKey(k)) })
}

// addForeignKey adds to a draft of the table a key whose name is new to its database.
func (t *Table) addForeignKey(ctx *sql.Context, d *backend.Definition, k backend.ForeignKey) error {
	hasName := func(other *backend.Table) bool {
		return other != t.stored(ctx) && foreignKeyAt(other.Definition(), k.Name) >= 0
	}
	if foreignKeyAt(d, k.Name) >= 0 || slices.ContainsFunc(t.database.catalog.Tables(openTx(ctx), t.database.name), hasName) {
		return sql.ErrForeignKeyDuplicateName.New(k.Name)
	}
	d.ForeignKeys = append(d.ForeignKeys, k)
	slices.SortFunc(d.ForeignKeys, func(a, b backend.ForeignKey) int { return strings.Compare(a.Name, b.Name) })
	return nil
}

// UpdateForeignKey implements sql.ForeignKeyTable.
func (t *Table) UpdateForeignKey(ctx *sql.Context, name string, k sql.ForeignKeyConstraint) error {
	d := t.stored(ctx).Definition()
	at := foreignKeyAt(d, name)
	if at < 0 {
		return sql.ErrForeignKeyNotFound.New(name, t.Name())
	}
	if reflect.DeepEqual(d.ForeignKeys[at], storedForeignKey(k)) {
		return nil
	}
	return t.alter(ctx, func(d *backend.Definition) error {
		d.ForeignKeys[at] = storedForeignKey(k)
		return nil
	})
}

// DropForeignKey implements sql.ForeignKeyTable.
func (t *Table) DropForeignKey(ctx *sql.Context, name, _, _ string) error {
	return t.alter(ctx, func(d *backend.Definition) error {
		at := foreignKeyAt(d, name)
		if at < 0 {
			return sql.ErrForeignKeyNotFound.New(name, t.Name())
		}
		d.ForeignKeys = slices.Delete(d.ForeignKeys, at, at+1)
		return nil
	})
}

// CreateIndexForForeignKey implements sql.ForeignKeyTable.
func (t *Table) CreateIndexForForeignKey(ctx *sql.Context, def sql.IndexDef) error {
	return t.CreateIndex(ctx, def)
}

// GetForeignKeyEditor implements sql.ForeignKeyTable.
func (t *Table) GetForeignKeyEditor(*sql.Context) sql.ForeignKeyEditor { return t.editor() }
