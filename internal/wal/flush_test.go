package wal

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/vfs"
)

// Once Close has returned, the files may be another opener's.
func TestCommitsThatRaceWithCloseAreDurableOrRefused(t *testing.T) {
	for round := range uint64(100) {
		mem := vfs.NewMem()
		require.NoError(t, Create(mem, ".", minSegmentSize))
		l, err := tryOpen(mem)
		require.NoError(t, err)
		require.NoError(t, l.Start())

		var closed atomic.Bool
		mem.SetHook(func(op vfs.Op, name string) error {
			runtime.Gosched()
			assert.False(t, closed.Load(), "%s of %s after Close", op, name)
			return nil
		})
		var first, committers sync.WaitGroup
		acknowledged := make([]LSN, 4)
		first.Add(len(acknowledged))
		for i := range acknowledged {
			committers.Go(func() {
				begun := sync.OnceFunc(first.Done)
				defer begun()
				for ; ; begun() {
					at, err := l.Append(make([]byte, 5000), 0)
					if err == nil {
						err = l.Flush(at)
					}
					if err != nil {
						assert.ErrorIs(t, err, errcode.Closed)
						return
					}
					acknowledged[i] = at
				}
			})
		}
		first.Wait()
		require.NoError(t, l.Close())
		closed.Store(true)
		committers.Wait()

		after, err := tryOpen(mem.Crash(round))
		require.NoError(t, err)
		require.Greater(t, after.End(), slices.Max(acknowledged))
	}
}
