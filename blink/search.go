package blink

import (
	"github.com/hamaldb/hamal/internal/latch"
)

// A target is what a search is for.
type target struct {
	Position
	below bool // the place just below the position
	end   bool // the place after everything
}

// passes reports whether the target lies to the right of a node.
func (g target) passes(n node) bool {
	if n.right() == 0 || g.end {
		return n.right() != 0
	}
	c := g.Compare(n.high())
	return c > 0 || c == 0 && !g.below
}

// slotIn returns the last slot that is not above the target. In an inner node
// that is the child to go to; in a leaf it is zero if there is none.
func (g target) slotIn(n node) int {
	if g.end {
		return n.Count() - 1
	}
	slot, found := n.search(g.Position)
	if found && !g.below || slot == firstSlot && n.level() > 0 {
		return slot
	}
	return slot - 1
}

// A path is what a search saw on its way down, for those who ask.
type path struct {
	// low is where the leaf begins, unless that is the left edge.
	low     Position
	bounded bool
}

func (p *path) enter(low Position) {
	if p != nil {
		p.low.set(low)
		p.bounded = true
	}
}

// descend returns the leaf that covers a target. Inner nodes are latched shared,
// so searches and changes to entries meet only in leaves.
func (t Tree) descend(g target, mode latch.Mode, trail *path) (fixed, error) {
	f, err := t.fixRoot(mode)
	for err == nil {
		if g.passes(f.node) {
			trail.enter(f.high())
			f, err = t.step(f, f.right(), f.level(), f.mode)
			continue
		}
		if f.level() == 0 {
			break
		}
		slot, next := g.slotIn(f.node), latch.Shared
		if slot > firstSlot {
			trail.enter(f.position(slot))
		}
		if f.level() == 1 {
			next = mode
		}
		f, err = t.step(f, f.child(slot), f.level()-1, next)
	}
	return f, err
}

// fixRoot latches the root in leafMode if it is a leaf, and shared if not.
func (t Tree) fixRoot(leafMode latch.Mode) (fixed, error) {
	for mode := latch.Shared; ; {
		f, err := t.fix(RootPage, mode)
		if err != nil {
			return f, err
		}
		if mode = latch.Shared; f.level() == 0 {
			mode = leafMode
		}
		if f.mode == mode {
			return f, nil
		}
		f.unfix()
	}
}
