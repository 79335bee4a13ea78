package engine

import (
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/seed"
	"github.com/hamaldb/hamal/internal/vfs"
)

func TestSizeIsSteady(t *testing.T) {
	changes := 2_000_000
	if raceDetector {
		changes = 40_000
	}
	const rows, rounds, perCommit = 2000, 10, 20
	o := vfs.With(Options{LogFileSize: 1 << 20}, vfs.NewMem())
	tb := newTableWith(t, o)
	random := seed.Random(t)
	value := func() string { return fmt.Sprintf("%0*d", 20+random.IntN(100), random.Uint32()) }
	ids, want := make([]int, rows), map[int]string{}
	for i := range ids {
		ids[i], want[i] = i, value()
	}
	tb.load(want)

	// A row is updated, or deleted and inserted again at the end of the table.
	next := rows
	change := func(tx *Tx) error {
		i := random.IntN(rows)
		if random.IntN(2) == 0 {
			want[ids[i]] = value()
			return tb.update(tx, ids[i], want[ids[i]])
		}
		old := ids[i]
		delete(want, old)
		ids[i], want[next] = next, value()
		next++
		return errors.Join(tb.delete(tx, old), tb.insert(tx, ids[i], want[ids[i]]))
	}
	run := func(n int) (data, log int64) {
		for range n / perCommit {
			require.NoError(t, tb.store.Update(func(tx *Tx) (err error) {
				for range perCommit {
					err = errors.Join(err, change(tx))
				}
				return err
			}))
		}
		for _, c := range []*container{&tb.heap.container, &tb.byID.container, &tb.byValue.container} {
			size, err := c.Size()
			require.NoError(t, err)
			data += size
		}
		return data, tb.store.Stats().LogSize
	}
	// Purge may be a log file behind, and the log keeps two checkpoints and spares.
	dataLimit, logLimit := 4*o.LogFileSize, 32*o.LogFileSize
	for range rounds {
		data, log := run(changes / rounds)
		t.Logf("data %d KiB, log %d KiB", data>>10, log>>10)
		require.LessOrEqual(t, data, dataLimit)
		require.LessOrEqual(t, log, logLimit)
	}

	old := tb.begin(RepeatableRead)
	old.TakeSnapshot()
	grownData, grownLog := run(changes / rounds)
	require.NoError(t, errors.Join(old.Commit(), tb.store.Purge(), tb.store.Checkpoint()))
	data, log := run(changes / rounds)
	require.LessOrEqual(t, data, max(grownData, dataLimit), "freed pages are used again")
	require.LessOrEqual(t, log, logLimit, "it had grown to %d", grownLog)
	tb.holds(want)
}
