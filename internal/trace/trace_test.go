package trace

import (
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestRingKeepsTheLastEventsInOrder(t *testing.T) {
	var r Ring
	require.Empty(t, r.Dump())
	for i := range uint64(Capacity + 10) {
		r.Record(Commit, i, 7)
	}
	lines := r.Dump()
	require.Len(t, lines, Capacity)
	require.Contains(t, lines[0], "commit tx=10 lsn=7")
	require.Contains(t, lines[Capacity-1], "commit tx=5009 lsn=7")
	require.Zero(t, testing.AllocsPerRun(10, func() { r.Record(Split, 1, 2) }))
}

func TestRecordingAndDumpingAtOnce(t *testing.T) {
	var r Ring
	var wg sync.WaitGroup
	for k := range kinds {
		wg.Go(func() {
			for range 1000 {
				r.Record(k, 1, 2)
			}
		})
	}
	for _, line := range r.Dump() {
		require.NotContains(t, line, "%!")
	}
	wg.Wait()
	require.Equal(t, uint64(1000), r.Count(Merge))
}
