package wal

import (
	"bytes"
	"errors"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/trace"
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

func TestAFailedSyncWakesThoseWhoWaitForItAndForTheNext(t *testing.T) {
	l, mem := create(t)
	syncing, proceed := make(chan struct{}), make(chan struct{})
	mem.SetHook(func(op vfs.Op, name string) error {
		if op != vfs.OpSync || name != l.segments.path(firstLSN) {
			return nil
		}
		close(syncing) // which panics if it is tried again
		<-proceed
		return errors.New("planted")
	})
	var waiters sync.WaitGroup
	await := func(at LSN) { waiters.Go(func() { assert.ErrorIs(t, l.Flush(at), errcode.Failed) }) }
	first := add(t, l, []byte("first"))
	await(first)
	<-syncing
	await(first)
	await(add(t, l, []byte("second")))
	for wanted := false; !wanted; runtime.Gosched() {
		l.mu.Lock()
		wanted = l.flushes.wanted
		l.mu.Unlock()
	}
	close(proceed)
	waiters.Wait()
	require.Equal(t, first, l.Durable())
}

// On Linux, writes go past the system's cache and reads through it. Here readers
// keep the cache busy with the very blocks that are being written.
func TestARealFileReadsBackWhatWasJustFlushed(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, Create(vfs.OS{}, dir, minSegmentSize))
	const writers, each, openings = 4, 25, 3
	for opening := range openings {
		l, err := Open(Config{FS: vfs.OS{}, Dir: dir, Events: new(trace.Ring)})
		require.NoError(t, err)
		require.Len(t, payloads(t, l), opening*writers*each)
		require.NoError(t, l.Start())
		var wg sync.WaitGroup
		for w := range writers {
			wg.Go(func() {
				for i := range each {
					payload := bytes.Repeat([]byte{byte(i + 1)}, 1+(i+w)*(i+w)*7)
					at, err := l.Append(payload, 0)
					onDisk := make([]byte, len(payload))
					assert.NoError(t, errors.Join(err, l.Flush(at), l.segments.read(onDisk, at+HeaderSize)))
					assert.True(t, bytes.Equal(payload, onDisk), "LSN %d", at)
				}
			})
		}
		wg.Wait()
		require.NoError(t, l.Close())
	}
}
