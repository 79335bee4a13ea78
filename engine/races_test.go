package engine

import (
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/vfs"
)

// withOldEntry returns a table whose row 1 has been replaced, and the old entry
// kept from purge. The next row to be inserted gets a location before both.
func withOldEntry(t *testing.T) *table {
	tb := newTable(t)
	tb.load(map[int]string{9: "placeholder"})
	tb.load(map[int]string{1: "first"})
	early := tb.begin(RepeatableRead)
	early.TakeSnapshot() // keeps the placeholder's location taken
	require.NoError(t, tb.store.Update(func(tx *Tx) error { return tb.delete(tx, 9) }))
	tb.begin(RepeatableRead).TakeSnapshot()
	require.NoError(t, tb.store.Update(func(tx *Tx) error { return errors.Join(tb.delete(tx, 1), tb.insert(tx, 1, "second")) }))
	require.NoError(t, errors.Join(early.Rollback(), tb.store.Purge()))
	return tb
}

func TestALockingScanFindsARowThatIsReplacedWhileItWaits(t *testing.T) {
	one := ScanOptions{From: idKey(1), To: idKey(2), Unique: true, Lock: Exclusive}
	for name, c := range map[string]struct {
		level   Isolation
		options ScanOptions
	}{
		"by key":                  {ReadCommitted, one},
		"by key, repeatable read": {RepeatableRead, one},
		"range":                   {ReadCommitted, ScanOptions{Lock: Exclusive}},
	} {
		t.Run(name, func(t *testing.T) {
			tb := withOldEntry(t)
			writer, reader := tb.begin(ReadCommitted), tb.begin(c.level)
			require.NoError(t, tb.delete(writer, 1))
			var rows map[int]string
			outcome := tb.blocks(reader, func() (err error) {
				rows, err = tb.scan(reader, tb.byID, c.options)
				return errors.Join(err, reader.Rollback())
			})
			require.NoError(t, errors.Join(tb.insert(writer, 1, "third"), writer.Commit(), outcome()))
			require.Equal(t, map[int]string{1: "third"}, rows)
		})
	}
}

func TestNobodyWaitsForATransactionThatStoppedTheStore(t *testing.T) {
	tb := newTable(t)
	tb.load(map[int]string{1: "old"})
	writer, reader := tb.begin(ReadCommitted), tb.begin(ReadCommitted)
	require.NoError(t, tb.update(writer, 1, "new"))
	reader.SetWaits(Waits{Row: time.Second})
	_, err := tb.scan(reader, tb.byID, ScanOptions{Lock: Exclusive, Worth: func([]byte) (bool, error) {
		tb.files().SetHook(func(vfs.Op, string) error { return errors.New("planted") })
		require.ErrorIs(t, writer.Commit(), ErrFailed)
		return true, nil
	}})
	require.ErrorIs(t, err, ErrFailed)
}

func TestNoTransactionDropsMoreThanItsCommitCanRecord(t *testing.T) {
	tb := newTable(t)
	tx := tb.begin(RepeatableRead)
	var err error
	var oneBack, twoBack Savepoint
	for i := 0; err == nil && i < 200_000; i++ {
		twoBack, oneBack = oneBack, tx.Savepoint()
		err = tb.byValue.Drop(tx) // listed each time, which spares making that many trees
	}
	require.ErrorIs(t, err, ErrInvalid)

	// With room for one more, a heap is dropped with all of its trees or with none.
	require.NoError(t, tx.UndoTo(twoBack))
	require.ErrorIs(t, tb.heap.Drop(tx), ErrInvalid)
	require.False(t, tx.inner.Drops(tb.byID.space.ID))
	require.NoError(t, errors.Join(tx.Rollback(), tb.store.Err()))
}
