package wal

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/trace"
	"github.com/hamaldb/hamal/internal/vfs"
)

func tryOpen(mem *vfs.Mem) (*Log, error) {
	return Open(Config{FS: mem, Dir: ".", Events: new(trace.Ring)})
}

func open(t *testing.T, mem *vfs.Mem) *Log {
	t.Helper()
	l, err := tryOpen(mem)
	require.NoError(t, err)
	require.NoError(t, l.Start())
	t.Cleanup(func() { _ = l.Close() })
	return l
}

func create(t *testing.T) (*Log, *vfs.Mem) {
	t.Helper()
	mem := vfs.NewMem()
	require.NoError(t, Create(mem, ".", minSegmentSize))
	return open(t, mem), mem
}

func add(t *testing.T, l *Log, payload []byte) LSN {
	t.Helper()
	at, err := l.Append(payload, 0)
	require.NoError(t, err)
	return at
}

func payloads(t *testing.T, l *Log) [][]byte {
	t.Helper()
	all := [][]byte{}
	require.NoError(t, l.Scan(firstLSN, l.End(), func(r Record) error {
		all = append(all, bytes.Clone(r.Payload))
		return nil
	}))
	return all
}

func spoil(t *testing.T, mem *vfs.Mem, name string, offset int64) {
	t.Helper()
	f, err := mem.Open(name)
	require.NoError(t, err)
	b := make([]byte, 1)
	_, err = f.ReadAt(b, offset)
	require.NoError(t, err)
	_, err = f.WriteAt([]byte{^b[0]}, offset)
	require.NoError(t, err)
}

func TestRecordsAreReadForwardsAndBackwardsFromRingAndFiles(t *testing.T) {
	l, _ := create(t)
	random := rand.New(rand.NewPCG(1, 1))
	var want [][]byte
	var at LSN
	for i := range 300 {
		want = append(want, bytes.Repeat([]byte{byte(i)}, random.IntN(1+MaxPayload>>random.IntN(12))))
		at = add(t, l, want[i])
	}
	require.Equal(t, want, payloads(t, l))

	var buf []byte
	rewinder := l.Rewind(firstLSN)
	for i := len(want) - 1; i >= 0; i-- {
		r, err := l.Read(at, &buf)
		require.NoError(t, err)
		require.Equal(t, want[i], r.Payload)
		again, err := rewinder.Read(at)
		require.NoError(t, err)
		require.Equal(t, r, again)
		at = r.Prev
	}
	require.Zero(t, at)
	_, err := l.Read(firstLSN+1, &buf)
	require.ErrorIs(t, err, errcode.Damaged)
	_, err = rewinder.Read(l.End() + 1000)
	require.ErrorIs(t, err, errcode.Damaged)
	_, err = l.Append(make([]byte, MaxPayload+1), 0)
	require.ErrorIs(t, err, errcode.Invalid)
}

func TestWaitersShareOneSyncAndAppendsGoOnDuringIt(t *testing.T) {
	l, mem := create(t)
	syncing, proceed := make(chan struct{}), make(chan struct{})
	var once sync.Once
	mem.SetHook(func(op vfs.Op, name string) error {
		if op == vfs.OpSync && name == l.segments.path(firstLSN) {
			once.Do(func() { close(syncing); <-proceed })
		}
		return nil
	})
	var wg sync.WaitGroup
	for i := range 20 {
		at := add(t, l, []byte("commit"))
		wg.Go(func() { assert.NoError(t, l.Flush(at)) })
		if i == 0 {
			<-syncing
		}
	}
	close(proceed)
	wg.Wait()
	require.Equal(t, uint64(2), l.events.Count(trace.LogSync))
}

func TestACrashKeepsAPrefixAndLaterRecordsNeverComeBack(t *testing.T) {
	for seed := range uint64(60) {
		l, mem := create(t)
		record := func(b byte) []byte { return bytes.Repeat([]byte{b}, 700) }
		require.NoError(t, l.Flush(add(t, l, record(0))))
		want := [][]byte{record(0)}
		for range 30 {
			add(t, l, record(1))
			want = append(want, record(1))
		}
		var crashed atomic.Pointer[vfs.Mem]
		mem.SetHook(func(op vfs.Op, name string) error {
			if op == vfs.OpSync && name == l.segments.path(firstLSN) {
				crashed.CompareAndSwap(nil, mem.Crash(seed))
			}
			return nil
		})
		require.NoError(t, l.Flush(l.End()))

		l = open(t, crashed.Load())
		got := payloads(t, l)
		require.NotEmpty(t, got)
		require.Equal(t, want[:len(got)], got)

		// A record of the same size lines up with whatever lay beyond the hole.
		require.NoError(t, l.Flush(add(t, l, record(2))))
		require.Equal(t, append(got, record(2)), payloads(t, open(t, crashed.Load().Crash(seed))))
	}
}

func TestDamageToDurableRecordsIsRefused(t *testing.T) {
	l, mem := create(t)
	first := add(t, l, []byte("first"))
	require.NoError(t, l.Flush(first))
	last := add(t, l, []byte("last"))
	require.NoError(t, l.Flush(last))

	damaged := mem.Kill()
	spoil(t, damaged, l.segments.path(first), int64(first)+HeaderSize)
	_, err := tryOpen(damaged)
	require.ErrorIs(t, err, errcode.Damaged, "a later record says that it was durable")

	require.NoError(t, l.SetCheckpoint(first, first))
	damaged = mem.Kill()
	spoil(t, damaged, l.segments.path(last), int64(last)+HeaderSize)
	_, err = tryOpen(damaged)
	require.ErrorIs(t, err, errcode.Damaged, "the control file says that it was durable")

	damaged = mem.Kill()
	require.NoError(t, damaged.Remove(l.segments.path(minSegmentSize)))
	_, err = tryOpen(damaged)
	require.ErrorContains(t, err, "0000000000010000.log is missing")
}

func TestEitherControlFileServes(t *testing.T) {
	l, mem := create(t)
	at := add(t, l, []byte("checkpoint"))
	require.NoError(t, l.SetCheckpoint(at, at))
	for n := range controlCopies {
		damaged := mem.Kill()
		spoil(t, damaged, controlPath(".", n), 20)
		require.Equal(t, at, open(t, damaged.Kill()).Checkpoint())
		require.NoError(t, damaged.Remove(controlPath(".", 1-n)))
		_, err := tryOpen(damaged)
		require.ErrorIs(t, err, errcode.Damaged)
	}
}

func TestFilesGrowWhileNeededAndAreRecycledAfter(t *testing.T) {
	l, mem := create(t)
	payload := bytes.Repeat([]byte("x"), 10_000)
	for range 200 {
		add(t, l, payload)
	}
	require.Greater(t, l.DiskSize(), int64(2_000_000))
	var at LSN
	for range 200 {
		at = add(t, l, payload)
		require.NoError(t, l.SetCheckpoint(at, at))
		require.LessOrEqual(t, l.DiskSize(), int64((spareSegments+3)*minSegmentSize))
	}
	reopened := open(t, mem.Crash(1))
	require.Equal(t, l.End(), reopened.End(), "old records in recycled files are not taken for new")
	require.Equal(t, at, reopened.Checkpoint())
}

func TestAFullDiskLeavesTheReservedSpace(t *testing.T) {
	l, mem := create(t)
	const reserve = 1000 + HeaderSize
	payload, appended := make([]byte, 1000), 0
	for ; ; appended++ {
		mem.SetFull(appended > 500)
		if _, err := l.Append(payload, reserve); err != nil {
			require.ErrorIs(t, err, errcode.DiskFull)
			break
		}
	}
	for range appended {
		_, err := l.AppendReserved(payload, reserve)
		require.NoError(t, err)
	}
	require.NoError(t, l.Flush(l.End()))
	mem.SetFull(false)
	add(t, l, payload)
}

func TestAFailedSyncStopsTheLogForGood(t *testing.T) {
	l, mem := create(t)
	mem.SetHook(func(op vfs.Op, _ string) error {
		if op == vfs.OpSync {
			return errors.New("broken")
		}
		return nil
	})
	at := add(t, l, []byte("lost"))
	require.ErrorIs(t, l.Flush(at), errcode.Failed)
	mem.SetHook(nil)
	require.ErrorIs(t, l.Flush(at), errcode.Failed)
	_, err := l.Append(nil, 0)
	require.ErrorIs(t, err, errcode.Failed)
}

func TestALostLastFileIsNotAShorterLog(t *testing.T) {
	l, mem := create(t)
	require.NoError(t, l.Flush(add(t, l, make([]byte, MaxPayload))))
	damaged := mem.Kill()
	names, err := damaged.List(".")
	require.NoError(t, err)
	for _, name := range names {
		if !IsControlFile(name) && name >= l.segments.path(l.End()) {
			require.NoError(t, damaged.Remove(name))
		}
	}
	_, err = tryOpen(damaged)
	require.ErrorContains(t, err, l.segments.path(l.End())+" is missing")
}

func TestAHeaderIsFoundAtAnyOffset(t *testing.T) {
	const at, size = 0xffff00 - 7, 700
	for offset := range size - HeaderSize + 1 {
		b := make([]byte, size)
		header(b[offset:]).seal(0, at+LSN(offset), at, HeaderSize, 0)
		require.Equal(t, offset, nextHeader(b, at, 0))
		require.Equal(t, size, nextHeader(b, at, offset+1))
	}
}

func FuzzDecode(f *testing.F) {
	record := append(make([]byte, HeaderSize), "payload"...)
	header(record).seal(0, firstLSN, firstLSN, len(record), 0)
	f.Add(record)
	f.Fuzz(func(t *testing.T, b []byte) {
		if r, ok := decode(b, firstLSN, 0); ok {
			require.Len(t, r.Payload, int(r.Next-r.LSN)-HeaderSize)
		}
	})
}
