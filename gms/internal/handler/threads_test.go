package handler

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestACrowdIsMoreActiveConnectionsThanThreads(t *testing.T) {
	threads, start := &Threads{cores: 1}, time.Now()
	connections := make([]time.Time, threadsPerCore+1)
	crowdedBy := func(active, period int) (crowded bool) {
		for i := range 3 * active {
			crowded = threads.crowded(&connections[i%active], start.Add(time.Duration(period)*countPeriod))
		}
		return crowded
	}
	require.False(t, crowdedBy(threadsPerCore, 0), "each counts once")
	require.True(t, crowdedBy(threadsPerCore+1, 0))
	require.True(t, crowdedBy(1, 1), "the others may yet come")
	require.False(t, crowdedBy(1, 2))
	require.True(t, crowdedBy(threadsPerCore+1, 3))
	require.False(t, crowdedBy(1, 5), "after a silence")
}
