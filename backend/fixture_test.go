package backend

import (
	"context"
	"errors"
	"io"
	"testing"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/internal/vfs"
)

var (
	ctx      = context.Background()
	nameType = types.MustCreateString(sqltypes.VarChar, 20, sql.Collation_utf8mb4_0900_ai_ci)
)

// A fixture is a catalog with one database, "db", on the in-memory file system.
type fixture struct {
	*Catalog
	t  require.TestingT
	fs vfs.FS
}

func openFixture(t require.TestingT) *fixture {
	f := &fixture{t: t, fs: vfs.NewMem()}
	f.open()
	f.update(func(tx *Tx) error { return tx.Create(Object{Kind: Database, Name: "db"}) })
	return f
}

func newFixture(t *testing.T) *fixture {
	f := openFixture(t)
	t.Cleanup(f.close)
	return f
}

func (f *fixture) open() {
	store, err := engine.Open("store", vfs.With(engine.Options{BufferPool: 8 << 20, LogFileSize: 1 << 20}, f.fs))
	require.NoError(f.t, err)
	f.Catalog, err = Open(store)
	require.NoError(f.t, err)
}

func (f *fixture) close() { require.NoError(f.t, f.store.Close()) }

func (f *fixture) reopen() {
	f.close()
	f.open()
}

func (f *fixture) update(fn func(*Tx) error) { require.NoError(f.t, f.Update(fn)) }

func (f *fixture) begin() *Tx { return f.Begin(engine.TxOptions{}) }

func index(name string, kind IndexKind, columns ...string) IndexDefinition {
	x := IndexDefinition{Name: name, Kind: kind}
	for _, c := range columns {
		x.Parts = append(x.Parts, Part{Column: c})
	}
	return x
}

// people defines a table of id, name and age.
func people(indexes ...IndexDefinition) Definition {
	return Definition{
		Columns: []Column{
			{Name: "id", Type: Type{types.Int32}},
			{Name: "name", Type: Type{nameType}, Nullable: true},
			{Name: "age", Type: Type{types.Int32}, Nullable: true},
		},
		Indexes: indexes,
	}
}

func byID() IndexDefinition { return index("PRIMARY", Primary, "id") }

func person(id int, name string, age int) sql.Row { return sql.Row{int32(id), name, int32(age)} }

func (f *fixture) create(name string, d Definition, rows ...sql.Row) *Table {
	f.update(func(tx *Tx) error {
		t, err := tx.CreateTable("db", name, d)
		for i := 0; i < len(rows) && err == nil; i++ {
			err = tx.Insert(ctx, t, rows[i], engine.Share)
		}
		return err
	})
	return f.named(name)
}

func (f *fixture) named(name string) *Table {
	t, ok := f.Table(nil, "db", name)
	require.True(f.t, ok, name)
	return t
}

func read(tx *Tx, r *Reader, s Scan) (rows []sql.Row, err error) {
	c, err := r.Scan(ctx, tx, s)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	for {
		row, err := c.Next(ctx)
		if errors.Is(err, io.EOF) {
			return rows, nil
		} else if err != nil {
			return nil, err
		}
		rows = append(rows, row)
	}
}

func (f *fixture) rows(name string) (rows []sql.Row) {
	f.update(func(tx *Tx) (err error) {
		rows, err = read(tx, f.named(name).Order().Reader(nil), Scan{})
		return err
	})
	return rows
}

func (f *fixture) faults(name string) (faults []error) {
	f.update(func(tx *Tx) (err error) {
		faults, err = tx.Check(ctx, f.named(name))
		return err
	})
	return faults
}

// second drops the first of two results.
func second[T any](_ T, err error) error { return err }
