package engine

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/internal/vfs"
)

func TestMisuseIsRefused(t *testing.T) {
	tb := newTable(t)
	tb.load(map[int]string{1: "a"})
	tx := tb.begin(RepeatableRead)
	at, _, err := tb.find(tx, 1, NoLock)
	require.NoError(t, err)
	for _, nowhere := range []Location{0, 7, at + 9, 1 << 40, 1<<64 - 1} {
		_, err := tb.heap.Get(tx, nowhere, Share)
		require.ErrorIs(t, err, ErrNotFound)
		require.ErrorIs(t, tb.heap.Delete(tx, nowhere), ErrNotFound)
	}
	require.ErrorIs(t, tb.byID.Insert(tx, Key{Bytes: make([]byte, MaxKeySize+1)}, at, NoLock), ErrKeyTooLong)
	require.ErrorIs(t, tb.byID.Insert(tx, Key{Unique: 1}, at, NoLock), ErrInvalid)
	require.ErrorIs(t, tb.byID.Delete(tx, idKey(2), at), ErrNotFound)
	require.ErrorIs(t, tb.store.Root().Drop(tx), ErrInvalid)
	require.ErrorIs(t, newTable(t).insert(tx, 1, "elsewhere"), ErrInvalid)
	require.ErrorIs(t, tb.store.View(func(tx *Tx) error { return tb.insert(tx, 2, "b") }), ErrReadOnly)
	c := tb.byID.Scan(tx, ScanOptions{})
	require.NoError(t, tx.Commit())
	require.False(t, c.Next())
	require.ErrorIs(t, c.Err(), ErrTxDone)
	require.NoError(t, tb.store.Close())
	require.ErrorIs(t, tb.insert(tb.begin(RepeatableRead), 2, "b"), ErrClosed)
}

func TestASavepointServesOnlyItsOwnTransaction(t *testing.T) {
	tb := newTable(t)
	tx, foreign := tb.begin(RepeatableRead), tb.begin(RepeatableRead).Savepoint()
	require.NoError(t, tb.insert(tx, 1, "a"))
	require.ErrorIs(t, tx.UndoTo(foreign), ErrInvalid)
	require.ErrorIs(t, tx.RollbackTo(foreign), ErrInvalid)
	tb.sees(tx, map[int]string{1: "a"})
	require.NoError(t, tx.UndoTo(Savepoint{}))
	tb.sees(tx, nil)
}

func TestHalfDoneWorkIsNeitherCommittedNorUndone(t *testing.T) {
	tb := newTable(t)
	tx := tb.begin(RepeatableRead)
	heap, err := tx.CreateHeap()
	require.NoError(t, err)
	before, calls := tx.Savepoint(), 0
	meddle := func() error {
		calls++
		for _, err := range []error{tx.Commit(), tx.Prepare(nil), tx.UndoTo(before), tx.RollbackTo(before)} {
			require.ErrorIs(t, err, ErrInvalid)
		}
		return tx.UndoTo(tx.Savepoint())
	}
	_, err = heap.Insert(tx, make([]byte, 100_000), func(Location) error { return meddle() })
	require.NoError(t, err)
	_, err = heap.CreateTree(tx, func([]byte) (Key, error) { return Key{}, meddle() })
	require.NoError(t, errors.Join(err, heap.Fill(tx, meddle), tx.InBulk(t.Context(), meddle), tx.Commit()))
	require.Equal(t, 4, calls)
	tb.crash().holds(nil)
}

func TestARollbackInTheMiddleOfFillIsFinal(t *testing.T) {
	tb := newTable(t)
	tx := tb.begin(RepeatableRead)
	heap, err := tx.CreateHeap()
	require.NoError(t, errors.Join(err, tb.insert(tx, 1, "a")))
	require.ErrorIs(t, heap.Fill(tx, tx.Rollback), ErrTxDone)
	tb.load(map[int]string{2: "b"})
	tb.crash().holds(map[int]string{2: "b"})
}

func TestLockModesAreTheLockManagers(t *testing.T) {
	for ours, theirs := range map[LockMode]lock.Mode{
		NoLock: lock.None, IntentShare: lock.IS, IntentExclusive: lock.IX, Share: lock.S,
		ShareIntentExclusive: lock.SIX, Update: lock.U, Exclusive: lock.X,
	} {
		require.Equal(t, theirs, lock.Mode(ours))
	}
}

func TestATransactionHasEndedWhenOnCommitRuns(t *testing.T) {
	tb := newTable(t)
	tx, later := tb.begin(RepeatableRead), tb.begin(RepeatableRead)
	require.NoError(t, errors.Join(tb.insert(tx, 1, "a"), tb.insert(later, 2, "uncommitted"), tx.LockName("n", Exclusive)))
	tx.OnCommit(func() {
		require.ErrorIs(t, tb.insert(tx, 3, "too late"), ErrTxDone)
		panic("planted")
	})
	require.PanicsWithValue(t, "planted", func() { _ = tx.Commit() })
	require.NoError(t, tx.Rollback(), "as a deferred call would")

	reader := tb.impatient(RepeatableRead)
	require.NoError(t, reader.LockName("n", Exclusive))
	tb.sees(reader, map[int]string{1: "a"})
	tb.crash().holds(map[int]string{1: "a"})
}

func TestATupleAndAKeyMayBeEmpty(t *testing.T) {
	tb := newTable(t)
	tx := tb.begin(RepeatableRead)
	at, err := tb.heap.Insert(tx, nil, func(at Location) error { return tb.byID.Insert(tx, Key{}, at, NoLock) })
	require.NoError(t, err)
	tuple, err := tb.heap.Get(tx, at, NoLock)
	require.NoError(t, err)
	require.Empty(t, tuple)
	for _, o := range []ScanOptions{{}, {Reverse: true}, {Lock: Share}, {Lock: Share, Reverse: true}} {
		c := tb.byID.Scan(tx, o)
		require.True(t, c.Next())
		require.Equal(t, at, c.Location())
		require.False(t, c.Next())
		require.NoError(t, c.Err())
	}
}

func TestOpenRefusesSizesThatMakeNoSense(t *testing.T) {
	for _, o := range []Options{{BufferPool: -1}, {BufferPool: 1 << 60}, {LogFileSize: 1000}, {SnapshotLogLimit: -1}} {
		files := vfs.NewMem()
		_, err := Open("store", vfs.With(o, files))
		require.ErrorIs(t, err, ErrInvalid)
		require.Empty(t, list(t, files, "."))
	}
}
