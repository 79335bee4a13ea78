package schema

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// GMS lets DDL take from a foreign key its primary key, its parent's column, or
// its parent's database. After that neither table can be written to.

// CheckForeignKeys ends a DDL statement. It fails if a foreign key that worked
// before can no longer. Only the end counts, since one ALTER TABLE may drop a key
// and add it again.
func CheckForeignKeys(ctx *sql.Context, catalog *backend.Catalog) error {
	tx := openTx(ctx)
	if tx == nil {
		return nil
	}
	for _, t := range tx.Defined() {
		for _, child := range slices.Concat([]*backend.Table{t}, catalog.Children(tx, t)) {
			for _, k := range child.Definition().ForeignKeys {
				parent, ok := catalog.Table(tx, k.ParentDatabase, k.ParentTable)
				if !ok {
					continue
				}
				if err := faultOf(ctx, child, parent, k); err != nil && worked(ctx, catalog, child, k.Name) {
					return err
				}
			}
		}
	}
	return nil
}

// worked reports whether a foreign key is whole in the committed catalog.
func worked(ctx *sql.Context, catalog *backend.Catalog, child *backend.Table, name string) bool {
	child, ok := catalog.Table(nil, child.Database(), child.Name())
	if !ok {
		return false
	}
	at := foreignKeyAt(child.Definition(), name)
	if at < 0 {
		return false
	}
	k := child.Definition().ForeignKeys[at]
	parent, ok := catalog.Table(nil, k.ParentDatabase, k.ParentTable)
	return ok && faultOf(ctx, child, parent, k) == nil
}

func faultOf(ctx *sql.Context, child, parent *backend.Table, k backend.ForeignKey) error {
	var ours, theirs []int
	for i, name := range k.ParentColumns {
		c, p := child.Definition().ColumnAt(k.Columns[i]), parent.Definition().ColumnAt(name)
		switch {
		case c < 0:
			return sql.ErrForeignKeyDropColumn.New(k.Columns[i], k.Name)
		case p < 0:
			return sqlerr.Number(1829).New("Cannot drop column '%s': needed in a foreign key constraint '%s' of table '%s'", name, k.Name, child.Name())
		case collationOf(child, c) != collationOf(parent, p) && checksForeignKeys(ctx):
			return sql.ErrForeignKeyColumnTypeMismatch.New(k.Columns[i], name)
		}
		ours, theirs = append(ours, c), append(theirs, p)
	}
	if !canSeek(child, ours) || !canSeek(parent, theirs) {
		return sqlerr.Number(1553).New("Cannot drop an index that is needed in the foreign key constraint '%s'", k.Name)
	}
	return nil
}

func collationOf(t *backend.Table, column int) sql.CollationID {
	if text, ok := t.Definition().Columns[column].Type.SQL.(sql.StringType); ok {
		return text.Collation()
	}
	return sql.Collation_Unspecified
}

// canSeek reports whether some index's keys start with these columns, whole.
func canSeek(t *backend.Table, columns []int) bool {
	return slices.ContainsFunc(t.Indexes(), func(x *backend.Index) bool {
		return isOrdered(x) && extends(columns, x.KeyColumns())
	})
}

func checksForeignKeys(ctx *sql.Context) bool {
	setting, _ := ctx.GetSessionVariable(ctx, "foreign_key_checks")
	return setting != int8(0)
}

// checkNotReferenced refuses to drop a database with the parent of another's table.
func (d *Database) checkNotReferenced(ctx *sql.Context) error {
	if !checksForeignKeys(ctx) {
		return nil
	}
	tx := openTx(ctx)
	for _, parent := range d.catalog.Tables(tx, d.name) {
		for _, child := range d.catalog.Children(tx, parent) {
			for _, k := range child.Definition().ForeignKeys {
				if k.RefersTo(parent) && !strings.EqualFold(child.Database(), d.name) {
					return sql.ErrForeignKeyDropTable.New(parent.Name(), k.Name)
				}
			}
		}
	}
	return nil
}
