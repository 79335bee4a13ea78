package engine

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/layout"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/vfs"
)

// crash returns the table as a power cut leaves it.
func (tb *table) crash() *table {
	s, err := Open("store", smallOptions(tb.files().Crash(1)))
	require.NoError(tb.t, err)
	tb.t.Cleanup(func() { _ = s.Close() })
	return tb.in(s)
}

func (tb *table) files() *vfs.Mem { return tb.store.dir.fs.(*vfs.Mem) }

func TestIDsNeverRepeat(t *testing.T) {
	tb := newTable(t)
	dropped := &table{store: tb.store}
	require.NoError(t, tb.store.Update(func(tx *Tx) error { return errors.Join(dropped.create(tx), dropped.heap.Drop(tx)) }))
	want := map[int]string{}
	for id := range 100 { // enough to recycle the log
		want[id] = strings.Repeat("x", 10_000)
		tb.load(map[int]string{id: want[id]})
	}
	require.NoError(t, errors.Join(tb.store.Purge(), tb.store.Checkpoint()))
	require.Greater(t, int64(tb.store.log.Oldest()), 4*tb.store.log.SegmentSize())

	tb = tb.crash()
	running := tb.begin(RepeatableRead) // would hide rows if it had their writer's id
	heap, err := running.CreateHeap()
	require.NoError(t, err)
	require.Greater(t, heap.ID(), dropped.byValue.ID())
	tb.sees(tb.begin(RepeatableRead), want)
}

func TestAPreparedTransactionSurvivesWithItsLocks(t *testing.T) {
	for _, commits := range []bool{false, true} {
		tb := newTable(t)
		tb.load(map[int]string{1: "old", 2: "free"})
		tx := tb.begin(RepeatableRead)
		require.NoError(t, errors.Join(tb.update(tx, 1, "new"), tx.Prepare([]byte("xid"))))
		require.ErrorIs(t, tb.insert(tx, 3, "late"), ErrTxDone)

		tb = tb.crash().crash()
		other := tb.impatient(RepeatableRead)
		tb.sees(other, map[int]string{1: "old", 2: "free"})
		require.ErrorIs(t, tb.heap.Drop(other), ErrLockTimeout)
		require.NoError(t, other.Rollback())
		require.Equal(t, []bool{false, true}, []bool{tb.mayLock(1, Share), tb.mayLock(2, Exclusive)})

		tx = tb.store.Prepared()[0]
		require.Equal(t, "xid", string(tx.PreparedName()))
		end, want := tx.Rollback, "old"
		if commits {
			end, want = tx.Commit, "new"
		}
		require.NoError(t, end())
		tb = tb.crash()
		require.Empty(t, tb.store.Prepared())
		tb.holds(map[int]string{1: want, 2: "free"})
	}
}

func TestAFullDiskLeavesRoomToRollBack(t *testing.T) {
	tb := newTable(t)
	want := map[int]string{}
	for id := range 100 {
		want[id] = strings.Repeat("a", 1000)
	}
	tb.load(want)
	tb.files().SetFull(true)
	tx := tb.begin(RepeatableRead)
	var err error
	for i := 0; err == nil; i++ {
		err = tb.update(tx, i%100, fmt.Sprintf("%01000d", i))
	}
	require.ErrorIs(t, err, ErrDiskFull)
	require.NoError(t, tx.Rollback())
	tb.sees(tb.begin(ReadUncommitted), want)

	tb.files().SetFull(false)
	want[100] = strings.Repeat("b", 500_000)
	tb.load(map[int]string{100: want[100]})
	tb.crash().holds(want)
}

func TestAFailedSyncStopsTheStore(t *testing.T) {
	tb := newTable(t)
	tb.load(map[int]string{1: "safe"})
	tb.files().SetHook(func(op vfs.Op, _ string) error {
		if op == vfs.OpSync {
			return errors.New("planted")
		}
		return nil
	})
	insert := func(tx *Tx) error { return tb.insert(tx, 2, "doubtful") }
	require.ErrorIs(t, tb.store.Update(insert), ErrFailed)
	tb.files().SetHook(nil)
	require.ErrorIs(t, tb.store.Update(insert), ErrFailed)
	require.ErrorIs(t, tb.store.Close(), ErrFailed)
	after := tb.crash()
	_, _, err := after.find(after.begin(RepeatableRead), 1, NoLock)
	require.NoError(t, err)
}

func TestCommitsShareSyncs(t *testing.T) {
	tb := newTable(t)
	const committers = 8
	var logged sync.WaitGroup
	logged.Add(committers)
	tb.files().SetHook(func(op vfs.Op, _ string) error {
		for op == vfs.OpSync && tb.store.Stats().Commits < 2+committers { // two made the table
			runtime.Gosched()
		}
		return nil
	})
	before := tb.store.Stats().LogSyncs
	for id := range committers {
		go func() {
			defer logged.Done()
			if err := tb.store.Update(func(tx *Tx) error { return tb.insert(tx, id, "v") }); err != nil {
				t.Error(err)
			}
		}()
	}
	logged.Wait()
	require.LessOrEqual(t, tb.store.Stats().LogSyncs-before, int64(2))
}

func TestDropWaitsForReadersAndRemovesFiles(t *testing.T) {
	tb := newTable(t)
	reader, dropper, late := tb.begin(RepeatableRead), tb.begin(RepeatableRead), tb.begin(RepeatableRead)
	tb.sees(reader, nil)
	dropped := tb.blocks(dropper, func() error { return errors.Join(tb.heap.Drop(dropper), dropper.Commit()) })
	inserted := tb.blocks(late, func() error { return tb.insert(late, 1, "x") })
	require.NoError(t, errors.Join(reader.Commit(), dropped()))
	require.ErrorIs(t, inserted(), ErrDropped)
	names, err := tb.files().List("store/data")
	require.NoError(t, err)
	require.Len(t, names, 2)
}

func TestCreateTreeSortsMoreThanFitsInMemory(t *testing.T) {
	tb := newTable(t)
	tx, want := tb.begin(RepeatableRead), map[int]string{}
	for id := range 3000 {
		want[id] = strings.Repeat(fmt.Sprint(id*7919%2999), 200)
		require.NoError(t, tb.insert(tx, id, want[id]))
	}
	_, err := tb.heap.CreateTree(tx, func(row []byte) (Key, error) { return Key{valueKey(row), len(row) - 3}, nil })
	require.ErrorIs(t, err, ErrDuplicate)
	tb.byValue, err = tb.heap.CreateTree(tx, func(row []byte) (Key, error) { return Key{Bytes: valueKey(row)}, nil })
	require.NoError(t, errors.Join(err, tx.Commit()))
	tb.crash().holds(want)
}

func TestFillIsNotUndoneTupleByTuple(t *testing.T) {
	tb := newTable(t)
	tx, fresh := tb.begin(RepeatableRead), &table{store: tb.store}
	require.ErrorIs(t, tb.heap.Fill(tx, nil), ErrInvalid)
	require.NoError(t, fresh.create(tx))
	require.NoError(t, fresh.heap.Fill(tx, func() (err error) {
		for id := range 1000 {
			err = errors.Join(err, fresh.insert(tx, id, "v"))
		}
		return err
	}))
	require.Less(t, tb.logged(tx.Rollback), 1000)
	_, err := tb.store.Heap(fresh.heap.ID())
	require.ErrorIs(t, err, ErrNotFound)
}

func TestCountersOutliveRollbacksAndCrashes(t *testing.T) {
	tb := newTable(t)
	require.NoError(t, tb.heap.UpdateCounter(1, func(old uint64) (uint64, error) { return old + 41, nil }))
	tb.load(map[int]string{1: "makes it durable"})
	n, err := tb.crash().heap.Counter(1)
	require.NoError(t, err)
	require.EqualValues(t, 41, n)
}

func readTree(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	require.NoError(t, filepath.WalkDir(dir, func(name string, entry os.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(name)
		files[name] = string(content)
		return err
	}))
	return files
}

func TestOpenRefusesAndTouchesNothing(t *testing.T) {
	for name, c := range map[string]struct {
		spoil func(dir string) error
		want  error
	}{
		"foreign":      {func(dir string) error { return os.Remove(filepath.Join(dir, layout.Format)) }, ErrNotAStore},
		"missing file": {func(dir string) error { return os.Remove(filepath.Join(dir, "data", "1.pages")) }, ErrDamaged},
		"newer format": {func(dir string) error {
			return os.WriteFile(filepath.Join(dir, layout.Format), []byte("Hamal store, format 2\n"), 0o600)
		}, ErrFormat},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			s, err := Open(dir, smallOptions(nil))
			require.NoError(t, err)
			_, err = Open(dir, smallOptions(nil))
			require.ErrorIs(t, err, ErrInUse)
			require.NoError(t, errors.Join(s.Close(), c.spoil(dir)))
			before := readTree(t, dir)
			_, err = Open(dir, smallOptions(nil))
			require.ErrorIs(t, err, c.want)
			require.True(t, fmt.Sprint(before) == fmt.Sprint(readTree(t, dir)), "the store has changed")
		})
	}
}

func TestDamageIsNamedAndConfined(t *testing.T) {
	tb := newTable(t)
	tb.load(map[int]string{1: "a"})
	require.NoError(t, tb.store.Close())
	tb = tb.crash() // so that the double-write file has moved on
	require.NoError(t, errors.Join(tb.store.Root().UpdateCounter(0, func(uint64) (uint64, error) { return 1, nil }), tb.store.Close()))
	name := fmt.Sprintf("store/data/%d.pages", tb.byValue.ID())
	f, err := tb.files().Open(name)
	require.NoError(t, err)
	_, err = f.WriteAt([]byte{1}, page.Size+5000)
	require.NoError(t, errors.Join(err, f.Sync(), f.Close()))

	tb = tb.crash()
	tx := tb.begin(RepeatableRead)
	_, err = tb.scan(tx, tb.byValue, ScanOptions{})
	require.ErrorIs(t, err, ErrDamaged)
	require.ErrorContains(t, err, name+" page 1")
	require.ErrorContains(t, tb.store.Check(tx), name+" page 1")
	require.Equal(t, 1, count(t, tb.byID.Scan(tx, ScanOptions{})))
}

func TestCheckFindsAStrayEntry(t *testing.T) {
	tb := newTable(t)
	tb.load(map[int]string{1: "a"})
	tx := tb.begin(RepeatableRead)
	at, _, err := tb.find(tx, 1, Exclusive)
	require.NoError(t, errors.Join(err, tb.heap.Delete(tx, at)))
	require.ErrorContains(t, tb.store.Check(tx), "stray entry")
}

func TestOpenDoesNotReturnAStoreThatHasStopped(t *testing.T) {
	tb := newTable(t)
	files := tb.files().Kill()
	require.NoError(t, files.Remove("store/log/control.1"))
	files.SetFull(true) // so that the restart's checkpoint cannot make it again
	_, err := Open("store", smallOptions(files))
	require.ErrorIs(t, err, ErrDiskFull)
}
