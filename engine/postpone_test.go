package engine

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
)

// withManyRows returns a table of which rewriteAll changes too much to sort in memory.
func withManyRows(t *testing.T) (tb *table, old, changed map[int]string) {
	tb, old, changed = newTable(t), map[int]string{}, map[int]string{}
	for id := range postponeAbove {
		old[id] = fmt.Sprint(id * 7919 % 1000)
		changed[id] = "new " + old[id]
	}
	tb.load(old)
	return tb, old, changed
}

func (tb *table) rewriteAll(tx *Tx) error {
	c := tb.byID.Scan(tx, ScanOptions{Lock: Exclusive})
	defer c.Close()
	for c.Next() {
		at, old := c.Location(), c.Tuple()
		row := fmt.Appendf(nil, "%snew %s", old[:4], old[4:])
		err := errors.Join(tb.heap.Update(tx, at, row), tb.byValue.DeleteLater(tx, valueKey(old), at), tb.byValue.InsertLater(tx, valueKey(row), at))
		if err != nil {
			return err
		}
	}
	return c.Err()
}

func TestChangesInBulk(t *testing.T) {
	tb, old, changed := withManyRows(t)
	scratch := func() []string {
		names, err := tb.files().List(tb.store.dir.tmp())
		require.NoError(t, err)
		return names
	}
	reader, tx := tb.begin(RepeatableRead), tb.begin(RepeatableRead)
	reader.TakeSnapshot()
	start := tx.Savepoint()

	ctx, cancel := context.WithCancel(t.Context())
	require.ErrorIs(t, tx.InBulk(ctx, func() error { cancel(); return tb.rewriteAll(tx) }), context.Canceled)
	require.NoError(t, tx.UndoTo(start))
	tb.sees(tx, old)

	require.NoError(t, tx.InBulk(t.Context(), func() error {
		defer func() { require.NotEmpty(t, scratch()) }()
		return tb.rewriteAll(tx)
	}))
	require.Empty(t, scratch())
	tb.sees(tx, changed)
	tb.crash().holds(old)
	require.NoError(t, tx.Commit())
	tb.sees(reader, old)
	require.NoError(t, reader.Commit())
	tb.holds(changed)
}

func TestAPostponedInsertWaitsForAGapLockedMeanwhile(t *testing.T) {
	tb, _, changed := withManyRows(t)
	reader, tx := tb.begin(RepeatableRead), tb.begin(RepeatableRead)
	outcome := tb.blocks(tx, func() error {
		return tx.InBulk(t.Context(), func() error {
			if err := errors.Join(tb.rewriteAll(tx), tb.insertLater(tx, postponeAbove, "z")); err != nil {
				return err
			}
			_, err := tb.scan(reader, tb.byValue, ScanOptions{From: []byte("y"), Lock: Share})
			return err
		})
	})
	require.NoError(t, errors.Join(reader.Commit(), outcome(), tx.Commit()))
	changed[postponeAbove] = "z"
	tb.holds(changed)
}

func (tb *table) insertLater(tx *Tx, id int, value string) error {
	row := rowOf(id, value)
	_, err := tb.heap.Insert(tx, row, func(at Location) error {
		return errors.Join(tb.byID.Insert(tx, Key{idKey(id), 4}, at, Share), tb.byValue.InsertLater(tx, valueKey(row), at))
	})
	return err
}

func TestWorkInBulkCannotGoOnAfterAnUndo(t *testing.T) {
	tb, old, _ := withManyRows(t)
	tx := tb.begin(RepeatableRead)
	require.ErrorIs(t, tx.InBulk(t.Context(), func() error {
		start := tx.Savepoint()
		return errors.Join(tb.rewriteAll(tx), tx.UndoTo(start))
	}), ErrInvalid)
	require.NoError(t, tx.Rollback())
	tb.holds(old)
}
