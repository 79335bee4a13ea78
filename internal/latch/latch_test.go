package latch

import (
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

func admitted(l *Latch) (modes []Mode) {
	for _, m := range []Mode{Shared, Update, Exclusive} {
		if l.Try(m) {
			l.Release(m)
			modes = append(modes, m)
		}
	}
	return modes
}

func TestCompatibilityThroughUpgradeAndDowngrade(t *testing.T) {
	var l Latch
	l.Acquire(Update)
	require.Equal(t, []Mode{Shared}, admitted(&l))
	l.Upgrade()
	require.Empty(t, admitted(&l))
	l.Downgrade(Exclusive, Update)
	require.Equal(t, []Mode{Shared}, admitted(&l))
	l.Downgrade(Update, Shared)
	require.Equal(t, []Mode{Shared, Update}, admitted(&l))
	l.Release(Shared)

	l.Acquire(Exclusive)
	require.Empty(t, admitted(&l))
	l.Downgrade(Exclusive, Shared)
	require.Equal(t, []Mode{Shared, Update}, admitted(&l))
	l.Release(Shared)
	require.Equal(t, []Mode{Shared, Update, Exclusive}, admitted(&l))
}

func TestNoWriterSlipsInDuringAnUpgrade(t *testing.T) {
	var l Latch
	var wg sync.WaitGroup
	count := 0
	for range 8 {
		wg.Go(func() {
			for range 500 {
				l.Acquire(Update)
				seen := count
				l.Upgrade()
				count = seen + 1
				l.Downgrade(Exclusive, Shared)
				if count != seen+1 {
					t.Error("a writer came between the write and the read")
				}
				l.Release(Shared)
			}
		})
	}
	wg.Wait()
	require.Equal(t, 4000, count)
}
