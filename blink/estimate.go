package blink

import (
	"bytes"
	"math"

	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
)

// estimateNodes is how many nodes an estimate reads at each level.
const estimateNodes = 8

// Estimate guesses how many entries, marked ones included, have keys from one
// up to another. A nil to is no limit. A range within a few leaves is counted.
//
// It goes level by level. It counts the range's records in the first few nodes,
// and takes the other nodes, whose number the level above gave, to be as full.
func (t Tree) Estimate(from, to []byte) (int64, error) {
	start := target{Position: Position{Key: from}}
	end := target{Position: Position{Key: to}, below: true, end: to == nil}
	if to != nil && start.Compare(end.Position) >= 0 {
		return 0, nil
	}
	f, err := t.fix(RootPage, latch.Shared)
	if err != nil {
		return 0, err
	}
	level := f.level()
	f.unfix()
	for count := int64(1); ; level-- {
		if count, err = t.estimateLevel(start, end, level, count); err != nil || level == 0 {
			return count, err
		}
	}
}

func (t Tree) estimateLevel(start, end target, level uint8, nodes int64) (int64, error) {
	f, err := t.fixLevel(start, level)
	if err != nil {
		return 0, err
	}
	first, _ := f.search(start.Position)
	if f.level() > 0 {
		first = start.slotIn(f.node)
	}
	var count, seen, read int64
	for {
		count += int64(end.slotIn(f.node) + 1 - first)
		seen += int64(f.Count() - firstSlot)
		if read++; !end.passes(f.node) {
			f.unfix()
			return count, nil
		}
		if read == estimateNodes {
			f.unfix()
			return count + seen*max(1, 2*(nodes-read)-1)/(2*read), nil // the last node is half inside
		}
		if f, err = t.step(f, f.right(), f.level(), latch.Shared); err != nil {
			return 0, err
		}
		first = firstSlot
	}
}

// fixLevel returns the node that covers a target at a level, or the root if the
// tree is no longer that high.
func (t Tree) fixLevel(g target, level uint8) (fixed, error) {
	f, err := t.fix(RootPage, latch.Shared)
	for err == nil && (f.level() > level || g.passes(f.node)) {
		var next page.Number
		nextLevel := f.level()
		if g.passes(f.node) {
			next = f.right()
		} else {
			next, nextLevel = f.child(g.slotIn(f.node)), nextLevel-1
		}
		f, err = t.step(f, next, nextLevel, latch.Shared)
	}
	return f, err
}

// Sample returns the key of an entry that is about a share of the way through
// the tree, from 0 up to but not including 1. It returns nil for an empty leaf.
func (t Tree) Sample(share float64) (key []byte, err error) {
	f, err := t.fix(RootPage, latch.Shared)
	for err == nil {
		passed, rest := math.Modf(share * float64(f.Count()-firstSlot))
		slot := firstSlot + int(passed)
		if f.level() == 0 {
			if slot < f.Count() {
				key = bytes.Clone(f.position(slot).Key)
			}
			f.unfix()
			return key, nil
		}
		share = rest
		f, err = t.step(f, f.child(slot), f.level()-1, latch.Shared)
	}
	return nil, err
}
