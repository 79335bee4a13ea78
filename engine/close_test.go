package engine

import (
	"errors"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/vfs"
)

// The directory may be another opener's by now, whose next heap has the same id.
func TestAClosedStoreTouchesNoFile(t *testing.T) {
	tb := newTable(t)
	tb.load(map[int]string{1: "a"})
	open := tb.begin(RepeatableRead)
	require.NoError(t, errors.Join(tb.update(open, 1, "b"), tb.store.Close()))
	tb.files().SetHook(func(op vfs.Op, name string) error {
		t.Errorf("%s of %s", op, name)
		return nil
	})
	_, err := open.CreateHeap()
	require.ErrorIs(t, err, ErrClosed)
	_, err = tb.begin(RepeatableRead).CreateHeap()
	require.ErrorIs(t, err, ErrClosed)
	require.ErrorIs(t, tb.heap.UpdateCounter(0, func(uint64) (uint64, error) { return 1, nil }), ErrClosed)
	require.ErrorIs(t, tb.store.Checkpoint(), ErrClosed)
	require.ErrorIs(t, open.Rollback(), ErrClosed)
}

func TestCloseAmongWritersLosesNoCommit(t *testing.T) {
	for range 8 {
		o := smallOptions(vfs.NewMem())
		o.BufferPool = 512 << 10 // so that they write pages too
		tb := newTableWith(t, o)
		var started, writers sync.WaitGroup
		committed := make([]map[int]string, 4)
		started.Add(len(committed))
		for w := range committed {
			committed[w] = map[int]string{}
			writers.Go(func() {
				ready := sync.OnceFunc(started.Done)
				defer ready()
				for id, value := w, string(make([]byte, 5000)); ; id += len(committed) {
					if err := tb.store.Update(func(tx *Tx) error { return tb.insert(tx, id, value) }); err != nil {
						assert.ErrorIs(t, err, ErrClosed)
						return
					}
					if committed[w][id] = value; len(committed[w]) == 20 {
						ready()
					}
				}
			})
		}
		started.Wait()
		require.NoError(t, tb.store.Close())
		writers.Wait()

		after := tb.crash()
		rows, err := after.contents(after.begin(RepeatableRead))
		require.NoError(t, err)
		for _, want := range committed {
			require.Subset(t, rows, want)
		}
	}
}
