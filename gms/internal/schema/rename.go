package schema

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
	"github.com/hamaldb/hamal/internal/errcode"
)

// GMS drops the databases from the names in a RENAME, and so would rename the
// current database's table of the same name. The syntax tree still has them.

// renamesIn returns the statement, or those of its clauses, that rename tables.
func renamesIn(tree ast.Statement) (renames []*ast.DDL) {
	switch n := tree.(type) {
	case *ast.DDL:
		if n.Action == ast.RenameStr {
			return []*ast.DDL{n}
		}
	case *ast.AlterTable:
		for _, clause := range n.Statements {
			renames = append(renames, renamesIn(clause)...)
		}
	}
	return renames
}

// RenamesFrom returns the database that a statement names for the first table
// that it renames, if any. GMS binds a RENAME only where some database is current.
func RenamesFrom(tree ast.Statement) string {
	if renames := renamesIn(tree); renames != nil {
		return renames[0].FromTables[0].DbQualifier.String()
	}
	return ""
}

// Rename runs RENAME TABLE, or the clause of ALTER TABLE. The node was bound from tree.
func Rename(ctx *sql.Context, catalog *backend.Catalog, n *plan.RenameTable, tree ast.Statement) (sql.RowIter, error) {
	renames := renamesIn(tree)
	at := slices.IndexFunc(renames, func(r *ast.DDL) bool { return r.ToTables[0].Name.String() == n.NewNames[0] })
	if at < 0 {
		return nil, errcode.Invalid.About("a rename that its statement does not hold")
	}
	for i, from := range renames[at].FromTables {
		if err := NewProvider(catalog).rename(ctx, n, from, renames[at].ToTables[i]); err != nil {
			return nil, err
		}
	}
	return sql.RowsToRowIter(sql.Row{types.NewOkResult(0)}), nil
}

func (p *Provider) rename(ctx *sql.Context, n *plan.RenameTable, from, to ast.TableName) error {
	source, err := p.databaseOf(ctx, from)
	if err != nil {
		return err
	}
	target, err := p.databaseOf(ctx, to)
	if err != nil {
		return err
	}
	name := from.Name.String()
	_, isTable := source.find(ctx, name)
	if _, isView := p.catalog.Object(openTx(ctx), backend.View, source.name, name); isTable || !isView {
		return source.moveTable(ctx, name, target, to.Name.String())
	}
	if source.name != target.name {
		return sqlerr.Number(1450).New("Changing schema from '%s' to '%s' is not allowed.", source.name, target.name)
	}
	_, err = n.RenameView(ctx, source, nil, name, to.Name.String())
	return err
}

func (p *Provider) databaseOf(ctx *sql.Context, table ast.TableName) (*Database, error) {
	name := cmp.Or(table.DbQualifier.String(), ctx.GetCurrentDatabase())
	if name == "" {
		return nil, sql.ErrNoDatabaseSelected.New()
	}
	return p.find(ctx, name)
}

// RenameTable implements sql.TableRenamer.
func (d *Database) RenameTable(ctx *sql.Context, from, to string) error {
	return d.moveTable(ctx, from, d, to)
}

func (d *Database) moveTable(ctx *sql.Context, from string, target *Database, to string) error {
	tx, err := txOf(ctx)
	if err = cmp.Or(err, checkTableName(to)); err != nil {
		return err
	}
	t, ok := d.find(ctx, from)
	if !ok {
		return sql.ErrTableNotFound.New(from)
	}
	moved, err := tx.RenameTable(t, target.name, to)
	if errors.Is(err, backend.ErrExists) {
		return sql.ErrTableAlreadyExists.New(to)
	} else if err != nil || t.Temporary() {
		return err
	}
	if target.name != d.name {
		if err := d.moveWords(tx, t, target.name); err != nil {
			return err
		}
	}
	if err := newTable(target, moved).renameForeignKeys(ctx, t.Name()); err != nil {
		return err
	}
	return d.moveTriggers(ctx, from, target.name, to)
}

// renameForeignKeys puts a renamed table's name in the names that were made from
// its old one, and refuses any that its database has already.
func (t *Table) renameForeignKeys(ctx *sql.Context, oldTable string) error {
	if len(t.stored(ctx).Definition().ForeignKeys) == 0 {
		return nil
	}
	return t.alter(ctx, func(d *backend.Definition) error {
		keys := d.ForeignKeys
		d.ForeignKeys = nil
		for _, k := range keys {
			if number, generated := strings.CutPrefix(k.Name, oldTable+"_ibfk_"); generated {
				k.Name = t.Name() + "_ibfk_" + number
			}
			if err := t.addForeignKey(ctx, d, k); err != nil {
				return err
			}
		}
		return nil
	})
}
