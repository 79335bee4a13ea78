package vfs

import (
	"path/filepath"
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
