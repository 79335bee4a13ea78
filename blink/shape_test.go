package blink

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/seed"
	"github.com/hamaldb/hamal/internal/slotted"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

const ascending = 20_000

func nth(i int) []byte { return fmt.Appendf(nil, "%040d", i) }

func built(t testing.TB) *rig {
	r := newRig(t)
	b := r.tree().Builder()
	for i := range ascending {
		require.NoError(t, b.Add(Position{nth(i), 1}))
	}
	require.NoError(t, b.Finish())
	return r
}

func TestAscendingInsertsAndBuildsFillPages(t *testing.T) {
	inserted := newRig(t)
	inserted.Commit(func(tx *txmgr.Tx) (err error) {
		for i := 0; i < ascending && err == nil; i++ {
			err = inserted.insert(tx, string(nth(i)), 1)
		}
		return err
	})
	least := ascending * (entrySize(nth(0)) + slotted.SlotSize) / slotted.Capacity
	for _, r := range []*rig{inserted, built(t)} {
		require.NoError(t, r.Faults(r.tree().Check))
		require.Less(t, r.pages(t), least*115/100)
	}
}

func TestBuildWithKeysOfAnyLength(t *testing.T) {
	random := seed.Random(t)
	for _, count := range []int{0, 1, 4, 5, 300} {
		r, model := newRig(t), map[item]bool{}
		for len(model) < count {
			model[item{strings.Repeat("k", MaxKeySize-random.IntN(2)*random.IntN(MaxKeySize)), page.Location(random.IntN(1000))}] = true
		}
		b := r.tree().Builder()
		for _, i := range sorted(model) {
			require.NoError(t, b.Add(i.position()))
		}
		require.NoError(t, errors.Join(b.Finish(), r.Faults(r.tree().Check)))
		got, err := r.read(r.Txs.Begin(0, nil).Newest(nil), nil, true)
		require.NoError(t, err)
		require.Equal(t, sorted(model), got)
	}
}

func TestEstimate(t *testing.T) {
	tree := built(t).tree()
	for _, c := range []struct{ from, to, slack int }{{5, 5, 0}, {9, 3, 0}, {7, 8, 0}, {100, 1100, 0}, {3000, 15_000, 300}, {0, ascending, 300}} {
		got, err := tree.Estimate(nth(c.from), nth(c.to))
		require.NoError(t, err)
		require.InDelta(t, max(0, c.to-c.from), got, float64(c.slack))
	}
}

func TestCheckFindsPlantedFaults(t *testing.T) {
	rewrite := func(change func(*image)) func(Tree) error {
		return func(tree Tree) error {
			leaf, err := tree.descend(target{Position: Position{Key: nth(5000)}}, latch.Exclusive, nil)
			if err != nil {
				return err
			}
			defer leaf.unfix()
			im := imageOf(leaf.node)
			change(&im)
			return tree.Space.Txs.LogStructure(im.into(leaf.frame))
		}
	}
	for fault, plant := range map[string]func(Tree) error{
		"broken sibling link": rewrite(func(im *image) { im.right += 3 }),
		"out of order":        rewrite(func(im *image) { im.records[3], im.records[4] = im.records[4], im.records[3] }),
		"beyond the range":    rewrite(func(im *image) { im.high = Position{Key: nth(9000)}.appendTo(nil) }),
		"has leaked": func(tree Tree) error {
			return tree.withNewPage(func(f *bufferpool.Frame) error { return tree.logUse(f, used, image{}.into(f)) })
		},
	} {
		r := built(t)
		require.NoError(t, plant(r.tree()))
		require.ErrorContains(t, r.Faults(r.tree().Check), fault)
	}
}

// Whatever a page or a log record holds, using it must not panic.
func FuzzNode(f *testing.F) {
	r := newRig(f)
	leaf := image{records: [][]byte{txmgr.Version{}.AppendTo(Position{nth(1), 2}.appendTo(nil))}}.encode()
	f.Add([]byte{}, uint8(0), leaf)
	f.Add([]byte{0, 0, 1}, uint8(4), entryChange{Position: Position{nth(0), 3}, slot: 1}.appendTo(nil))
	f.Fuzz(func(t *testing.T, flips []byte, code uint8, body []byte) {
		p := new(page.Page)
		p.Format(page.ID{Container: 1, Number: 1}, registry.TreePage)
		format, _ := r.Handlers.Lookup(registry.FormatNode)
		require.NoError(t, format.Redo(p, leaf, txmgr.Stamp{}))
		for i, b := range flips {
			p.Body()[i%page.BodySize] ^= b
		}
		if validateNode(p) != nil {
			return
		}
		h, err := r.Handlers.Lookup(registry.FormatNode + registry.Code(code%8))
		require.NoError(t, err)
		if h.Redo(p, body, txmgr.Stamp{}) == nil {
			target{Position: Position{Key: body}}.slotIn(nodeOf(p))
			require.NoError(t, validateNode(p))
		}
	})
}
