package extsort

import (
	"bytes"
	"io"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hamaldb/hamal/internal/vfs"
)

func TestSortsWithAnyBudget(t *testing.T) {
	item := rapid.Custom(func(t *rapid.T) Item {
		return Item{rapid.SliceOfN(rapid.ByteMax(1), 1, 12).Draw(t, "key"), rapid.Uint64().Draw(t, "value")}
	})
	rapid.Check(t, func(t *rapid.T) {
		files, items := vfs.NewMem(), rapid.SliceOf(item).Draw(t, "items")
		s := New(files, "scratch", rapid.IntRange(1, 600).Draw(t, "budget"))
		for _, i := range items {
			require.NoError(t, s.Add(i))
		}
		got := []Item{}
		require.NoError(t, s.Each(func(i Item) error {
			got = append(got, Item{bytes.Clone(i.Key), i.Value})
			return nil
		}))
		slices.SortFunc(items, Item.compare)
		require.Equal(t, items, got)
		require.NoError(t, s.Close())
		left, err := files.List(".")
		require.NoError(t, err)
		require.Empty(t, left)
	})
}

// shortFile has lost its end.
type shortFile struct {
	vfs.File
	size int64
}

func (f shortFile) ReadAt(p []byte, off int64) (int, error) {
	return io.NewSectionReader(f.File, 0, f.size).ReadAt(p, off)
}

func TestAScratchFileCutShortIsNotTheEndOfTheItems(t *testing.T) {
	for size := range int64(20) {
		s := New(vfs.NewMem(), "scratch", 100)
		for i := range uint64(20) {
			require.NoError(t, s.Add(Item{[]byte("key"), i}))
		}
		s.file = shortFile{s.file, size}
		err := s.Each(func(Item) error { return nil })
		require.Error(t, err)
		require.NotErrorIs(t, err, io.EOF)
	}
}
