package vfs

import (
	"errors"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/errcode"
)

// failingOnce has a handle with a write to sync, which runs during and fails.
func failingOnce(t *testing.T, limit int, during func()) *Handles {
	files := NewMem()
	require.NoError(t, errors.Join(WriteFile(files, "a", nil), WriteFile(files, "b", nil)))
	h := NewHandles(files, limit)
	require.NoError(t, h.Write("a", func(File) error { return nil }))
	var failed atomic.Bool
	files.SetHook(func(op Op, _ string) error {
		if op != OpSync || failed.Swap(true) {
			return nil
		}
		during()
		return errors.New("planted")
	})
	return h
}

// The system may have dropped the writes, so a read could bring back an old page.
func TestNoFileIsLentAfterASyncOnClosingFails(t *testing.T) {
	h := failingOnce(t, 1, func() {})
	require.ErrorContains(t, h.Read("b", func(File) error { return nil }), "planted")
	require.ErrorContains(t, h.Read("a", func(File) error { return nil }), "planted")
}

// The system reports a lost write to only one of two syncs.
func TestASyncCannotOvertakeOneThatFails(t *testing.T) {
	var h *Handles
	second := make(chan error, 1)
	h = failingOnce(t, 2, func() {
		go func() { second <- h.Sync() }()
		for range 1000 { // chances to overtake
			runtime.Gosched()
		}
	})
	require.Error(t, h.Sync())
	require.Error(t, <-second)
}

func TestClosedHandlesOpenNothingAndPromiseNothing(t *testing.T) {
	files := NewMem()
	require.NoError(t, WriteFile(files, "a", nil))
	h := NewHandles(files, 1)
	require.NoError(t, errors.Join(h.Write("a", func(File) error { return nil }), h.Close()))
	require.ErrorIs(t, h.Sync(), errcode.Closed)
	require.ErrorIs(t, h.Read("a", func(File) error { return nil }), errcode.Closed)
}
