package engine

import (
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/vfs"
)

func TestAKeyComesBack(t *testing.T) {
	for _, commits := range []bool{false, true} {
		tb := newTable(t)
		tb.load(map[int]string{1: "10"})
		holdsPurge := tb.begin(RepeatableRead)
		holdsPurge.TakeSnapshot()
		require.NoError(t, tb.store.Update(func(tx *Tx) error { return tb.update(tx, 1, "30") }))
		tx := tb.begin(RepeatableRead)
		require.NoError(t, tb.update(tx, 1, "10"))
		tb.sees(holdsPurge, map[int]string{1: "10"})
		require.NoError(t, errors.Join(holdsPurge.Commit(), tb.store.Purge()))

		end, want := tx.Rollback, "30"
		if commits {
			end, want = tx.Commit, "10"
		}
		require.NoError(t, end())
		tb.holds(map[int]string{1: want})
		entries, err := tb.byValue.Estimate(nil, nil)
		require.NoError(t, err)
		require.EqualValues(t, 1, entries)
	}
}

// The outer scan must not meet its own writes, while each inner statement must
// see those of the one before, as a trigger's does.
func TestNestedStatementsSeeEarlierOnes(t *testing.T) {
	tb := newTable(t)
	tb.load(map[int]string{0: "", 1: "a", 2: "b", 3: "c"})
	tx := tb.begin(RepeatableRead)
	for c := tb.byID.Scan(tx, ScanOptions{From: idKey(1), Lock: Exclusive}); c.Next(); {
		_, counter, err := tb.find(tx, 0, Exclusive)
		require.NoError(t, err)
		require.NoError(t, errors.Join(tb.update(tx, 0, string(counter[4:])+"+"), tb.insert(tx, 10+len(counter), "new")))
	}
	tb.sees(tx, map[int]string{0: "+++", 1: "a", 2: "b", 3: "c", 14: "new", 15: "new", 16: "new"})
}

func TestReadersNeverSeeHalfAnUpdate(t *testing.T) {
	tb := newTable(t)
	tb.load(map[int]string{1: strings.Repeat("a", 50_000)})
	var done atomic.Bool
	var running sync.WaitGroup
	for _, level := range []Isolation{ReadUncommitted, ReadCommitted, CursorStability} {
		running.Go(func() {
			for !done.Load() {
				tx := tb.store.Begin(TxOptions{Isolation: level})
				_, row, err := tb.find(tx, 1, NoLock)
				if err = errors.Join(err, tx.Commit()); err != nil || strings.Trim(string(row[4:]), string(row[4:5])) != "" {
					t.Errorf("level %d read a mixture, or failed with %v", level, err)
					return
				}
			}
		})
	}
	for i := range 200 {
		tx := tb.begin(RepeatableRead)
		require.NoError(t, tb.update(tx, 1, strings.Repeat(string(rune('a'+i%26)), 20_000+i%7*9000)))
		if i%3 > 0 {
			require.NoError(t, tx.Commit())
		}
		require.NoError(t, errors.Join(tx.Rollback(), tb.store.Purge()))
	}
	done.Store(true)
	running.Wait()
}

func TestAnUpdateLogsOnlyWhatChanged(t *testing.T) {
	tb := newTable(t)
	for id, length := range []int{8000, 1 << 20} {
		value := strings.Repeat("x", length)
		tb.load(map[int]string{id: value})
		tx := tb.begin(RepeatableRead)
		at, row, err := tb.find(tx, id, Exclusive)
		require.NoError(t, err)
		row[10], row[900] = 'y', 'z'
		require.Less(t, tb.logged(func() error { return tb.heap.Update(tx, at, row) }), 100)
		require.NoError(t, tx.Rollback())
	}
}

func TestANewTreeRefusesOlderSnapshots(t *testing.T) {
	tb := newTable(t)
	tb.load(map[int]string{1: "a"})
	old := tb.begin(RepeatableRead)
	old.TakeSnapshot()
	var tree *Tree
	require.NoError(t, tb.store.Update(func(tx *Tx) (err error) {
		require.NoError(t, tb.update(tx, 1, "b"))
		tree, err = tb.heap.CreateTree(tx, func(row []byte) (Key, error) { return Key{Bytes: valueKey(row)}, nil })
		return err
	}))
	_, err := tb.scan(old, tree, ScanOptions{})
	require.ErrorIs(t, err, ErrNewerThanSnapshot)
	tb.sees(old, map[int]string{1: "a"})
	rows, err := tb.scan(tb.begin(RepeatableRead), tree, ScanOptions{})
	require.NoError(t, err)
	require.Equal(t, map[int]string{1: "b"}, rows)
}

func TestASnapshotCannotHoldBackTheLogForEver(t *testing.T) {
	o := smallOptions(vfs.NewMem())
	o.SnapshotLogLimit = 100_000
	tb := newTableWith(t, o)
	old := tb.begin(RepeatableRead)
	old.TakeSnapshot()
	tb.load(map[int]string{1: strings.Repeat("x", 200_000)})
	require.NoError(t, tb.store.Purge())
	_, err := tb.contents(old)
	require.ErrorIs(t, err, ErrSnapshotTooOld)
}
