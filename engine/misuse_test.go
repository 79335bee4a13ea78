package engine

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/lock"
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
