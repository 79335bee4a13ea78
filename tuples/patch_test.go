package tuples

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/slotted"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

func FuzzPatch(f *testing.F) {
	f.Add([]byte("one two three four five six"), []byte("one 2wo three four five 6"))
	f.Add([]byte(""), []byte("grown"))
	f.Add([]byte("aaaaaaaaaaaaaaaaaaaaaaaa"), []byte("aaaaaaaaaaaa"))
	f.Fuzz(func(t *testing.T, a, b []byte) {
		old, now := appendImage(nil, 0, a, link{}), appendImage(nil, 0, b, link{})
		p := patch(appendPatch(nil, old, now))
		got, err := p.apply(nil, old, forward)
		require.NoError(t, err)
		require.Equal(t, now, got)
		got, err = p.apply(nil, now, backward)
		require.NoError(t, err)
		require.Equal(t, old, got)
	})
}

// Whatever a page or a log record holds, using it must not panic.
func FuzzHeapPage(f *testing.F) {
	r := newRig(f)
	im := appendImage(nil, 0, []byte("tuple"), link{next: 9, rest: 9})
	f.Add([]byte{}, uint8(0), change{slot: 2, size: 40, data: im}.appendTo(nil))
	f.Add([]byte{}, uint8(1), change{size: 40, flags: hasBefore, data: appendPatch(nil, im, im[:12])}.appendTo(nil))
	f.Fuzz(func(t *testing.T, flips []byte, code uint8, body []byte) {
		p := new(page.Page)
		slotted.Of(p).Init()
		require.NoError(t, redoInsert(slotted.Of(p), change{size: im.slotSize(), data: im}, txmgr.Stamp{}))
		for i, b := range flips {
			p.Body()[i%page.BodySize] ^= b
		}
		if validatePage(p) != nil {
			return
		}
		h, err := r.Handlers.Lookup(registry.InsertTuple + registry.Code(code%5))
		require.NoError(t, err)
		if h.Redo(p, body, txmgr.Stamp{}) == nil {
			require.NoError(t, validatePage(p))
		}
	})
}
