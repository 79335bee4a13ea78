package vfs

import (
	"bytes"
	"errors"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/seed"
)

func TestAppendsOfAnySizeReadBack(t *testing.T) {
	r, name := seed.Random(t), filepath.Join(t.TempDir(), "log")
	const size = 2 << 20
	require.NoError(t, WriteFile(OS{}, name, make([]byte, size)))
	var want []byte
	for range 4 { // each opening starts in the middle of a block
		f, err := ForAppends(OS{}).Open(name)
		require.NoError(t, err)
		for _, n := range []int{1, 4095, 4096, r.IntN(100), 300_000, r.IntN(9000), 0, 7} {
			piece := make([]byte, n)
			for i := range piece {
				piece[i] = byte(r.Uint32())
			}
			written, err := f.WriteAt(piece, int64(len(want)))
			require.NoError(t, err)
			require.Equal(t, n, written)
			require.NoError(t, f.Sync())
			want = append(want, piece...)

			got := make([]byte, len(want))
			_, err = f.ReadAt(got, 0)
			require.NoError(t, err)
			require.Equal(t, want, got)
		}
		got, err := f.Size()
		require.NoError(t, err)
		require.EqualValues(t, size, got)
		require.NoError(t, f.Close())
	}
}

// appendingInMemory returns a file of two blocks that starts with "durable".
func appendingInMemory(t *testing.T) (*Mem, File) {
	files := NewMem()
	require.NoError(t, WriteFile(files, "log", append([]byte("durable"), make([]byte, 2*diskBlock-7)...)))
	f, err := ForAppends(files).Open("log")
	require.NoError(t, err)
	return files, f
}

func TestATornAppendSpoilsNothingBeforeIt(t *testing.T) {
	files, f := appendingInMemory(t)
	synced := append([]byte("durable"), bytes.Repeat([]byte("s"), 1000)...)
	_, err := f.WriteAt(synced[7:], 7)
	require.NoError(t, errors.Join(err, f.Sync()))
	_, err = f.WriteAt(bytes.Repeat([]byte("u"), diskBlock), int64(len(synced)))
	require.NoError(t, err)
	for crash := range uint64(50) {
		got, err := ReadFile(files.Crash(crash), "log")
		require.NoError(t, err)
		require.Equal(t, synced, got[:len(synced)])
	}
}

func TestAppendsGoOnWhereDirectWritesAreRefused(t *testing.T) {
	files, f := appendingInMemory(t)
	writes := 0
	files.SetHook(func(op Op, _ string) error {
		if op == OpWrite {
			if writes++; writes == 2 {
				return syscall.EINVAL
			}
		}
		return nil
	})
	for i, piece := range []string{" 1", " 2", " 3"} {
		n, err := f.WriteAt([]byte(piece), int64(7+2*i))
		require.NoError(t, err)
		require.Equal(t, 2, n)
	}
	require.Nil(t, f.(*appendFile).blocks, "they are not tried again")
	got, err := ReadFile(files, "log")
	require.NoError(t, errors.Join(err, f.Close()))
	require.Equal(t, "durable 1 2 3", string(bytes.TrimRight(got, "\x00")))
}
