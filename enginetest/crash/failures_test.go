package crash

import (
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/seed"
	"github.com/hamaldb/hamal/internal/vfs"
)

// script has steps that each change a store atomically. Between them they create
// and remove files, evict pages, and grow and recycle the log.
func script() []string {
	return []string{
		"CREATE TABLE a" + columns,
		fill("a", 1, 30, 20_000),
		"BEGIN; UPDATE a SET k = k + 1; SAVEPOINT s; DELETE FROM a; ROLLBACK TO s; COMMIT",
		"ALTER TABLE a ADD INDEX by_body (body(100))",
		"CREATE TABLE b SELECT id, k FROM a",
		"XA START 'x'; DELETE FROM a WHERE id > 5; XA END 'x'; XA COMMIT 'x' ONE PHASE",
		"DROP TABLE a",
	}
}

// play runs the script up to its first error, and returns how many steps succeeded.
func (f *fixture) play(after func()) (int, error) {
	for i, step := range script() {
		if err := f.exec(step); err != nil {
			return i, err
		}
		if after(); i%2 == 1 {
			_ = f.store.Storage().Checkpoint() // if that stops the store, the next step shows it
		}
	}
	return len(script()), nil
}

// failEach plays the script again and again, failing one operation of a kind each
// time: every one if they are few, and otherwise a seeded sample. Then it cuts
// the power, and requires the failed step to be whole or absent.
func failEach(t *testing.T, kind vfs.Op, judge func(f *fixture, err error, before map[string]string)) {
	f := open(t, vfs.NewMem())
	dumps := []map[string]string{f.dump()}
	_, err := f.play(func() { dumps = append(dumps, f.dump()) })
	require.NoError(t, err)

	random := seed.Random(t)
	for n := int64(1); ; n += 1 + random.Int64N(1+n/8) {
		f := open(t, vfs.NewMem())
		var count atomic.Int64
		f.disk.SetHook(func(op vfs.Op, name string) error {
			if op == kind && count.Add(1) == n {
				t.Logf("failing %s number %d, of %s", op, n, name)
				return errors.New("planted failure")
			}
			return nil
		})
		done, err := f.play(func() {})
		if count.Add(n) < 2*n { // it did not fire, and now never will
			require.NoError(t, err)
			require.Greater(t, n, int64(1), "the script has no such operation")
			return
		}
		judge(f, err, dumps[done])
		after := open(t, f.disk.Crash(random.Uint64()))
		require.Contains(t, dumps[done:min(done+2, len(dumps))], after.dump(), "after %d steps and then %v", done, err)
		after.close()
		_ = f.store.Close() // it may have stopped
	}
}

func TestAFailedSyncStopsWritesForGood(t *testing.T) {
	skipIfShort(t)
	for _, kind := range []vfs.Op{vfs.OpSync, vfs.OpSyncDir} {
		t.Run(string(kind), func(t *testing.T) {
			failEach(t, kind, func(f *fixture, _ error, _ map[string]string) {
				// The sync may have been a background one, whose failure is still on its way.
				require.Eventually(t, func() bool { return f.store.Storage().Err() != nil }, time.Minute/6, time.Millisecond)
				err := connect(f.store).exec("CREATE DATABASE other")
				require.Equal(t, storageError, number(err), err)
				require.ErrorContains(t, err, "planted failure")
			})
		})
	}
}

func TestAnyOtherFailedOperationFailsItsStatementOrStopsTheStore(t *testing.T) {
	skipIfShort(t)
	for _, kind := range []vfs.Op{vfs.OpRead, vfs.OpWrite, vfs.OpCreate, vfs.OpRename, vfs.OpRemove} {
		t.Run(string(kind), func(t *testing.T) {
			failEach(t, kind, func(f *fixture, err error, before map[string]string) {
				if err == nil {
					return // background work, which will be tried again
				}
				require.ErrorContains(t, err, "planted failure")
				if f.Close(); f.store.Storage().Err() == nil {
					f.client = connect(f.store)
					f.must("USE db")
					require.Equal(t, before, f.dump())
				}
			})
		})
	}
}

func TestAFullDisk(t *testing.T) {
	for name, write := range map[string]func(i int) string{
		"a table cannot grow": func(i int) string { return fill("a", 100+10*i, 109+10*i, 5000) },
		"the log cannot grow": func(i int) string { return fmt.Sprintf("UPDATE a SET body = REPEAT('%04d', 250)", i) },
	} {
		t.Run(name, func(t *testing.T) {
			f := open(t, vfs.NewMem())
			f.must("CREATE TABLE a" + columns + "; CREATE TABLE b" + columns + ";" + fill("a", 1, 50, 1000))
			before := f.dump()

			f.disk.SetFull(true)
			f.must("BEGIN; DELETE FROM a WHERE id = 1")
			for i := 0; ; i++ {
				rows := f.must("SELECT * FROM a")
				if err := f.exec(write(i)); err != nil {
					require.Equal(t, diskFull, number(err), err)
					require.Equal(t, rows, f.must("SELECT * FROM a"), "the statement is undone, and nothing else")
					break
				}
			}
			f.must("ROLLBACK")
			require.Equal(t, before, f.dump())
			for _, ddl := range []string{"CREATE TABLE c" + columns, "ALTER TABLE a ADD INDEX (k, id)", "ALTER TABLE a DROP COLUMN k"} {
				require.Equal(t, diskFull, number(f.exec(ddl)), ddl)
			}
			require.Equal(t, before, f.dump())
			require.NoError(t, checkFiles(f.disk, 6))

			restarted := f.disk.Kill()
			restarted.SetFull(true)
			require.Equal(t, before, open(t, restarted).dump(), "it restarts while still full")

			f.disk.SetFull(false)
			f.must(fill("b", 1, 50, 20_000))
			require.Equal(t, f.dump(), open(t, f.disk.Crash(1)).dump())
		})
	}
}

// The room that a rollback needs must outlast whatever else is still allowed to log.
func TestNothingTakesTheRoomForARollback(t *testing.T) {
	for _, restart := range []bool{false, true} {
		f := open(t, vfs.NewMem())
		f.must("CREATE TABLE a" + columns + "; CREATE TABLE b" + columns + ";" + fill("a", 1, 50, 8000) + ";" + fill("b", 1, 1, 1000))
		before := f.dump()["a"]
		f.must("XA START 'big'; UPDATE a SET body = REPEAT('x', 8000); XA END 'big'; XA PREPARE 'big'")
		if f.Close(); restart {
			f = open(t, f.disk.Crash(1))
		}
		f.disk.SetFull(true)
		untilFull := func(statements func(i int) string) {
			f.client = connect(f.store)
			defer f.Close()
			var err error
			for i := 0; err == nil; i++ {
				err = f.exec(statements(i))
			}
			require.Equal(t, diskFull, number(err), err)
		}
		untilFull(func(i int) string { return fmt.Sprintf("UPDATE db.b SET body = REPEAT('%04d', 250)", i) })
		untilFull(func(int) string {
			return strings.ReplaceAll("XA START ?; XA END ?; XA PREPARE ?; XA COMMIT ?", "?", "'"+strings.Repeat("x", 64)+"'")
		})
		var err error
		for err == nil {
			err = f.store.Storage().Checkpoint()
		}
		f.client = connect(f.store)
		f.must("USE db; XA ROLLBACK 'big'")
		require.Equal(t, before, f.dump()["a"])
	}
}

func TestACommitNeedsNoMoreDisk(t *testing.T) {
	f := open(t, vfs.NewMem())
	f.must("CREATE TABLE a" + columns + ";" + fill("a", 1, 50, 1000))
	f.disk.SetFull(true)
	f.must("BEGIN; DELETE FROM a WHERE id > 1")
	var err error
	for i := 0; err == nil; i++ {
		err = f.exec(fmt.Sprintf("UPDATE a SET body = REPEAT('%04d', 250)", i))
	}
	require.Equal(t, diskFull, number(err), err)
	f.must("COMMIT")
	require.Equal(t, [][]string{{"1"}}, open(t, f.disk.Crash(1)).must("SELECT id FROM a"))
}
