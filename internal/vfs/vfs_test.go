package vfs

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/errcode"
)

func TestBothFileSystemsBehaveAlike(t *testing.T) {
	for name, files := range map[string]FS{"os": OS{}, "mem": NewMem()} {
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join(t.TempDir(), "a", "b")
			one, two := filepath.Join(dir, "one"), filepath.Join(dir, "two")
			_, err := files.Create(one)
			require.ErrorIs(t, err, fs.ErrNotExist)
			require.NoError(t, MkdirAll(files, dir))
			require.NoError(t, WriteFile(files, one, []byte("hello")))
			require.NoError(t, files.Rename(one, two))
			_, err = files.Open(one)
			require.ErrorIs(t, err, fs.ErrNotExist)
			require.ErrorIs(t, err, errcode.IO)

			f, err := files.Open(two)
			require.NoError(t, err)
			require.NoError(t, Zero(f, 4, 7))
			buf := make([]byte, 10)
			n, err := f.ReadAt(buf, 2)
			require.Equal(t, io.EOF, err)
			require.Equal(t, "ll\x00\x00\x00", string(buf[:n]))
			require.NoError(t, f.Close())

			lock, err := files.Lock(one)
			require.NoError(t, err)
			_, err = files.Lock(one)
			require.ErrorIs(t, err, errcode.InUse)
			require.NoError(t, lock.Close())
			lock, err = files.Lock(one)
			require.NoError(t, err)
			require.NoError(t, lock.Close())

			names, err := files.List(dir)
			require.NoError(t, err)
			require.Equal(t, []string{"one", "two"}, names)
			require.NoError(t, RemoveAll(files, dir))
			names, err = files.List(dir)
			require.NoError(t, err)
			require.Empty(t, names)
		})
	}
}

func TestCrashKeepsWhatWasSyncedAndMayLoseOrTearTheRest(t *testing.T) {
	m := NewMem()
	before, after := bytes.Repeat([]byte("a"), 8192), bytes.Repeat([]byte("b"), 4096)
	require.NoError(t, WriteFile(m, "f", before))
	f, err := m.Open("f")
	require.NoError(t, err)
	_, err = f.WriteAt(after, 0)
	require.NoError(t, err)
	_, err = m.Create("unsynced")
	require.NoError(t, err)

	killed := m.Kill()
	data, err := ReadFile(killed, "f")
	require.NoError(t, err)
	require.Equal(t, after, data[:4096])

	seen := map[string]bool{}
	for seed := range uint64(50) {
		crashed := killed.Crash(seed)
		data, err := ReadFile(crashed, "f")
		require.NoError(t, err)
		require.Equal(t, before[4096:], data[4096:])
		kept := bytes.Count(data, []byte("b"))
		require.Zero(t, kept%sectorSize)
		seen[fmt.Sprint("any:", kept > 0, " all:", kept == 4096)] = true
		_, err = crashed.Open("unsynced")
		seen[fmt.Sprint("name:", err == nil)] = true
	}
	require.Len(t, seen, 5, "lost, torn and whole writes; lost and kept names")
}

func TestFullDiskRefusesOnlyGrowth(t *testing.T) {
	m := NewMem()
	require.NoError(t, WriteFile(m, "f", []byte("abc")))
	f, err := m.Open("f")
	require.NoError(t, err)
	m.SetFull(true)
	require.NoError(t, Zero(f, 0, 3))
	require.ErrorIs(t, Zero(f, 0, 4), errcode.DiskFull)
}

func TestHandlesStayUnderTheirLimitAndLoseNoWrite(t *testing.T) {
	m := NewMem()
	h := NewHandles(m, 3)
	var wg sync.WaitGroup
	for i := range 20 {
		name := fmt.Sprint(i)
		require.NoError(t, WriteFile(m, name, nil))
		wg.Go(func() {
			assert.NoError(t, h.Write(name, func(f File) error {
				h.mu.Lock()
				assert.LessOrEqual(t, len(h.open), 3)
				h.mu.Unlock()
				_, err := f.WriteAt([]byte(name), 0)
				return err
			}))
		})
	}
	wg.Wait()
	require.NoError(t, h.Sync())
	for seed := range uint64(10) {
		crashed := m.Crash(seed)
		for i := range 20 {
			data, err := ReadFile(crashed, fmt.Sprint(i))
			require.NoError(t, err)
			require.Equal(t, fmt.Sprint(i), string(data))
		}
	}
}

func TestAFailedSyncIsFinal(t *testing.T) {
	m := NewMem()
	require.NoError(t, WriteFile(m, "f", nil))
	h := NewHandles(m, 1)
	require.NoError(t, h.Write("f", func(f File) error { return Zero(f, 0, 1) }))
	broken := errors.New("broken")
	m.SetHook(func(Op, string) error { return broken })
	require.ErrorIs(t, h.Sync(), broken)
	m.SetHook(nil)
	require.ErrorIs(t, h.Sync(), broken)
}
