package backend

import (
	"strings"
	"testing"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/internal/errcode"
)

func TestChangesAreATransactionsOwnUntilItCommits(t *testing.T) {
	f := newFixture(t)
	tx, version := f.begin(), f.Version()
	view := Object{Kind: View, Database: "db", Name: "Recent", Data: []byte("1")}
	require.NoError(t, tx.Create(view))
	kept := tx.Savepoint()
	require.NoError(t, second(tx.CreateTable("db", "undone", people())))
	require.NoError(t, second(tx.Remove(View, "DB", "recent")))
	require.Empty(t, f.Objects(tx, View, "db"))
	require.NoError(t, tx.UndoTo(kept))

	require.Equal(t, []Object{view}, f.Objects(tx, View, "db"))
	require.Empty(t, f.Objects(nil, View, "db"))
	require.Equal(t, version, f.Version())
	require.NoError(t, tx.Engine().Commit())
	require.Greater(t, f.Version(), version)
	for range 2 {
		require.Equal(t, []Object{view}, f.Objects(nil, View, "db"))
		require.Empty(t, f.Tables(nil, "db"))
		f.reopen()
	}
}

func TestAChangeAfterEverythingWasUndoneIsStillPublished(t *testing.T) {
	f := newFixture(t)
	tx := f.begin()
	start := tx.Savepoint()
	require.NoError(t, tx.Put(Object{Kind: Variable, Name: "a"}))
	require.NoError(t, tx.UndoTo(start))
	require.NoError(t, tx.Put(Object{Kind: Variable, Name: "b"}))
	require.NoError(t, tx.Engine().Commit())
	require.Equal(t, []Object{{Kind: Variable, Name: "b"}}, f.Objects(nil, Variable, ""))
}

func TestANameIsTakenOnce(t *testing.T) {
	f := newFixture(t)
	results := make(chan error)
	for i := range 8 {
		go func() {
			results <- f.Update(func(tx *Tx) error {
				if i%2 == 0 {
					return tx.Create(Object{Kind: View, Database: "db", Name: "T"})
				}
				return second(tx.CreateTable("db", "t", people()))
			})
		}()
	}
	created := 0
	for range 8 {
		if err := <-results; err == nil {
			created++
		} else {
			require.ErrorIs(t, err, ErrExists)
		}
	}
	require.Equal(t, 1, created)
}

func TestDDLMakesOtherHoldersOfATableStale(t *testing.T) {
	child := people()
	child.ForeignKeys = []ForeignKey{{Name: "k", Columns: []string{"id"}, ParentDatabase: "db", ParentTable: "T", ParentColumns: []string{"id"}}}
	for name, ddl := range map[string]func(*Tx, *Table) error{
		"alter":         func(tx *Tx, t *Table) error { return second(tx.Alter(ctx, t, t.def)) },
		"truncate":      func(tx *Tx, t *Table) error { return second(tx.Truncate(ctx, t)) },
		"rename":        func(tx *Tx, t *Table) error { return second(tx.RenameTable(t, "db", "u")) },
		"drop":          (*Tx).DropTable,
		"drop database": func(tx *Tx, _ *Table) error { return second(tx.DropDatabase("db")) },
		"gain a child":  func(tx *Tx, _ *Table) error { return second(tx.CreateTable("db", "child", child)) },
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t)
			table := f.create("t", people(byID()))
			insert := func(tx *Tx) error {
				tx.Engine().SetWaits(engine.Waits{Table: time.Millisecond})
				return tx.Insert(ctx, table, person(1, "a", 1), engine.Share)
			}
			for _, commit := range []bool{false, true} {
				tx := f.begin()
				require.NoError(t, ddl(tx, table))
				require.ErrorIs(t, f.Update(insert), engine.ErrLockTimeout)
				if commit {
					require.NoError(t, tx.Engine().Commit())
					require.ErrorIs(t, f.Update(insert), ErrStale)
				} else {
					require.NoError(t, tx.Engine().Rollback())
					f.update(insert)
				}
			}
			require.NoError(t, second(table.Size()))
			require.NoError(t, second(table.PeekAutoIncrement()))
			require.NoError(t, f.store.View(f.store.Check))
		})
	}
}

func TestAnOlderSnapshotIsRefusedOnlyWhatWasBuiltSince(t *testing.T) {
	f := newFixture(t)
	f.create("t", people(byID()), person(1, "a", 30))
	old := f.begin()
	defer old.Engine().Rollback() //nolint:errcheck // it only read
	old.Engine().TakeSnapshot()
	f.update(func(tx *Tx) error {
		table, err := tx.AppendColumn(ctx, f.named("t"), Column{Name: "score", Type: Type{types.Int32}}, 7)
		require.NoError(t, err)
		d, _ := table.Draft()
		d.Indexes = append(d.Indexes, index("age", Plain, "age"))
		return second(tx.Alter(ctx, table, d))
	})
	start := old.Savepoint()
	rows, err := read(old, f.named("t").Order().Reader(nil), Scan{})
	require.NoError(t, err)
	require.Equal(t, []sql.Row{{int32(1), "a", int32(30), int32(7)}}, rows)
	require.ErrorIs(t, second(read(old, f.named("t").Indexes()[1].Reader(nil), Scan{})), engine.ErrNewerThanSnapshot)

	require.NoError(t, old.RollbackTo(start))
	f.update(func(tx *Tx) error { return second(tx.Optimize(ctx, f.named("t"))) })
	require.ErrorIs(t, second(read(old, f.named("t").Order().Reader(nil), Scan{})), engine.ErrNewerThanSnapshot)
}

func TestForeignKeysFollowTheirParent(t *testing.T) {
	f := newFixture(t)
	d := people(byID())
	d.ForeignKeys = []ForeignKey{{Name: "k", Columns: []string{"age"}, ParentDatabase: "db", ParentTable: "parent", ParentColumns: []string{"id"}}}
	f.create("child", d)
	f.create("parent", d)
	f.update(func(tx *Tx) error { return second(tx.RenameTable(f.named("parent"), "db", "elder")) })
	require.Equal(t, []*Table{f.named("child"), f.named("elder")}, f.Children(nil, f.named("elder")))
}

func TestTemporaryTablesAreOneSessionsAndGoAtRestart(t *testing.T) {
	f := newFixture(t)
	var table *Table
	f.update(func(tx *Tx) (err error) {
		table, err = tx.CreateTemporaryTable(7, "db", "t", people())
		return err
	})
	require.Equal(t, []*Table{table}, f.TemporaryTables(nil, 7, "db"))
	require.Empty(t, f.TemporaryTables(nil, 8, "db"))
	require.Empty(t, f.Tables(nil, "db"))
	f.reopen()
	require.False(t, f.HasTemporaryTables(7))
	require.Error(t, second(f.store.Heap(table.HeapID())))
}

func TestDefinitionsPastALimitAreRefused(t *testing.T) {
	f := newFixture(t)
	wide := func(characters int64) Definition {
		d := people(index("PRIMARY", Primary, "name"), index("other", Unique, "name"))
		d.Columns[1].Type.SQL = types.MustCreateString(sqltypes.VarChar, characters, sql.Collation_utf8mb4_0900_ai_ci)
		return d
	}
	for want, d := range map[string]Definition{
		"3072 bytes":       wide(769),
		"max 4096 columns": {Columns: make([]Column, maxColumns+1)},
		"max 64 keys":      people(make([]IndexDefinition, maxIndexes+1)...),
		"is too long":      people(index(strings.Repeat("x", maxName+1), Plain, "id")),
		"Invalid utf8mb4":  people(index("\xff", Plain, "id")),
	} {
		require.ErrorContains(t, f.Update(func(tx *Tx) error { return second(tx.CreateTable("db", "t", d)) }), want)
	}
	widest := person(1, strings.Repeat("😀", 768), 1)
	f.create("t", wide(768), widest)
	require.Equal(t, []sql.Row{widest}, f.rows("t"))
}

func TestADescriptionFromALaterReleaseIsRefused(t *testing.T) {
	f := newFixture(t)
	table := f.create("t", people(byID(), index("name", Unique, "name")))
	for _, c := range []struct {
		now, later string
		want       errcode.Code
	}{
		{`"kind":"unique"`, `"kind":"unique","encoding":2`, errcode.Format},
		{`"column":"name"`, `"column":"name","descending":true`, errcode.Format},
		{`"kind":"varchar"`, `"kind":"varchar","padded":true`, errcode.Format},
		{`"kind":"unique"`, `"kind":"hashed"`, errcode.Format},
		{`"kind":"varchar"`, `"kind":"quaternion"`, errcode.Format},
		{`"kind":"unique"`, `"kind":7`, errcode.Damaged},
		{`"kind":"unique"`, `"kind"`, errcode.Damaged},
	} {
		o := table.object()
		o.Data = []byte(strings.Replace(string(table.stored), c.now, c.later, 1))
		require.ErrorIs(t, second(f.load(o)), c.want, c.later)
	}
}

func TestTextThatIsNotUTF8Survives(t *testing.T) {
	f := newFixture(t)
	d := people()
	d.Comment, d.Columns[1].Default = "caf\xe9", "'{\x00<'"
	f.create("t", d)
	f.reopen()
	require.Equal(t, d.Comment, f.named("t").def.Comment)
	require.Equal(t, d.Columns[1].Default, f.named("t").def.Columns[1].Default)
}
