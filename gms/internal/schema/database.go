package schema

import (
	"cmp"
	"errors"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// A Database is one database of a catalog.
type Database struct {
	catalog *backend.Catalog
	name    string
}

var _ interface {
	sql.CollatedDatabase
	sql.TableCreator
	sql.IndexedTableCreator
	sql.TemporaryTableCreator
	sql.TemporaryTableDatabase
	sql.TableDropper
	sql.TableRenamer
} = (*Database)(nil)

// Name implements sql.Database.
func (d *Database) Name() string { return d.name }

// GetCollation implements sql.CollatedDatabase.
func (d *Database) GetCollation(ctx *sql.Context) sql.CollationID {
	o, _ := d.catalog.Object(openTx(ctx), backend.Database, "", d.name)
	stored, _ := decode[storedDatabase](o) // one that has just been dropped has the default
	return collationNamed(stored.Collation)
}

func collationNamed(name string) sql.CollationID {
	collation, _ := sql.ParseCollation("", name, false)
	return cmp.Or(collation, defaultCollation)
}

// SetCollation implements sql.CollatedDatabase.
func (d *Database) SetCollation(ctx *sql.Context, collation sql.CollationID) error {
	tx, err := txOf(ctx)
	if err != nil {
		return err
	}
	// Removing it first waits for a DROP DATABASE, which must not be undone.
	if found, err := tx.Remove(backend.Database, "", d.name); !found {
		return cmp.Or[error](err, sql.ErrDatabaseNotFound.New(d.name))
	}
	o, err := databaseObject(d.name, collation)
	if err != nil {
		return err
	}
	return tx.Put(o)
}

// find looks up a table. A temporary one hides any other of its name.
func (d *Database) find(ctx *sql.Context, name string) (*backend.Table, bool) {
	tx := openTx(ctx)
	if t, ok := d.catalog.TemporaryTable(tx, ctx.ID(), d.name, name); ok {
		return t, true
	}
	return d.catalog.Table(tx, d.name, name)
}

// GetTableInsensitive implements sql.Database.
func (d *Database) GetTableInsensitive(ctx *sql.Context, name string) (sql.Table, bool, error) {
	if t, ok := d.find(ctx, name); ok {
		table := newTable(d, t)
		table.avoidsWrapper = mustAvoidWrapper(ctx, t.Definition())
		return table, true, nil
	}
	return nil, false, nil
}

// GetTableNames implements sql.Database.
func (d *Database) GetTableNames(ctx *sql.Context) ([]string, error) {
	tables := d.catalog.Tables(openTx(ctx), d.name)
	names := make([]string, 0, len(tables))
	for _, t := range tables {
		if !holdsWords(t.Name()) {
			names = append(names, t.Name())
		}
	}
	return names, nil
}

// GetAllTemporaryTables implements sql.TemporaryTableDatabase.
func (d *Database) GetAllTemporaryTables(ctx *sql.Context) ([]sql.Table, error) {
	var tables []sql.Table
	for _, t := range d.catalog.TemporaryTables(openTx(ctx), ctx.ID(), d.name) {
		tables = append(tables, newTable(d, t))
	}
	return tables, nil
}

// CreateTable implements sql.TableCreator.
func (d *Database) CreateTable(ctx *sql.Context, name string, s sql.PrimaryKeySchema, collation sql.CollationID, comment string) error {
	return d.CreateIndexedTable(ctx, name, s, sql.IndexDef{}, collation, comment)
}

// CreateIndexedTable implements sql.IndexedTableCreator.
func (d *Database) CreateIndexedTable(ctx *sql.Context, name string, s sql.PrimaryKeySchema, primary sql.IndexDef, collation sql.CollationID, comment string) error {
	return d.create(ctx, name, s, primary, collation, func(tx *backend.Tx, def backend.Definition) (*backend.Table, error) {
		def.Comment = backend.Text(comment)
		return tx.CreateTable(d.name, name, def)
	})
}

// CreateTemporaryTable implements sql.TemporaryTableCreator.
func (d *Database) CreateTemporaryTable(ctx *sql.Context, name string, s sql.PrimaryKeySchema, collation sql.CollationID) error {
	return d.create(ctx, name, s, sql.IndexDef{}, collation, func(tx *backend.Tx, def backend.Definition) (*backend.Table, error) {
		return tx.CreateTemporaryTable(ctx.ID(), d.name, name, def)
	})
}

func (d *Database) create(ctx *sql.Context, name string, s sql.PrimaryKeySchema, primary sql.IndexDef, collation sql.CollationID,
	store func(*backend.Tx, backend.Definition) (*backend.Table, error),
) error {
	tx, err := txOf(ctx)
	if err = cmp.Or(err, checkTableName(name)); err != nil {
		return err
	}
	collation = cmp.Or(collation, d.GetCollation(ctx))
	def := backend.Definition{Collation: collation.Name()}
	for _, c := range s.Schema {
		column, err := storedColumn(ctx, c, collation)
		if err != nil {
			return err
		}
		def.Columns = append(def.Columns, column)
	}
	if len(primary.Columns) == 0 {
		for _, i := range s.PkOrdinals {
			primary.Columns = append(primary.Columns, sql.IndexColumn{Name: s.Schema[i].Name})
		}
	}
	if len(primary.Columns) > 0 {
		if err := addPrimaryKey(&def, primary.Columns, primary.Comment); err != nil {
			return err
		}
	}
	t, err := store(tx, def)
	if errors.Is(err, backend.ErrExists) {
		return sql.ErrTableAlreadyExists.New(name)
	} else if err != nil {
		return err
	}
	return checkExpressions(ctx, t)
}

func checkTableName(name string) error {
	if name == "" || strings.HasSuffix(name, " ") {
		return sqlerr.Number(1103).New("Incorrect table name '%s'", name)
	}
	return nil
}

// DropTable implements sql.TableDropper.
func (d *Database) DropTable(ctx *sql.Context, name string) error {
	tx, err := txOf(ctx)
	if err != nil {
		return err
	}
	t, ok := d.find(ctx, name)
	if !ok {
		return sql.ErrTableNotFound.New(name)
	}
	if err := tx.DropTable(t); err != nil {
		return err
	}
	return d.dropWords(tx, t.Definition().Indexes, nil)
}
