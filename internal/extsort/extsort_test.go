package extsort

import (
	"bytes"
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
