package blink

import (
	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/wal"
)

// A Cursor stands between two entries, and holds no latch between calls. It
// remembers its leaf, and goes straight back there if the leaf has not changed.
// It shows every entry, marked or not.
type Cursor struct {
	tree    Tree
	reverse bool
	next    target    // forward, the next entry is the first not below this; in reverse, the last below
	leaf    leafState // covers next, as long as it is unchanged
	peeked  leafState
	trail   path
	bound   Position
}

type leafState struct {
	number page.Number
	lsn    wal.LSN
}

func stateOf(f fixed) leafState { return leafState{f.number(), f.frame.Page.LSN()} }

// Seek puts the cursor just before the entries with a key. In reverse, it then
// shows those below the key, and a nil key stands for the end of the tree.
func (c *Cursor) Seek(t Tree, key []byte, reverse bool) {
	c.tree, c.reverse, c.leaf = t, reverse, leafState{}
	c.next.set(Position{Key: key})
	c.next.below, c.next.end = reverse, reverse && key == nil
}

// MoveTo puts the cursor where another is.
func (c *Cursor) MoveTo(other *Cursor) {
	c.tree, c.reverse, c.leaf = other.tree, other.reverse, other.leaf
	c.next.set(other.next.Position)
	c.next.below, c.next.end = other.next.below, other.next.end
}

// Read offers take the next entries, in order and under their leaf's latch, and
// moves past each one that it accepts. It stops at the first refusal or at the
// end of the leaf. It returns false if no entry is left.
func (c *Cursor) Read(take func(Entry) bool) (bool, error) {
	f, slot, err := c.fixNext()
	if slot == 0 {
		return false, err
	}
	defer f.unfix()
	step := 1
	if c.reverse {
		step = -1
	}
	c.peeked = stateOf(f)
	start := slot
	for slot >= firstSlot && slot < f.Count() && take(f.entry(slot)) {
		slot += step
	}
	if slot != start {
		c.Pass(f.position(slot - step))
	}
	return true, nil
}

// Peek copies the next entry into e, and stays where it is.
func (c *Cursor) Peek(e *Entry) (bool, error) {
	return c.Read(func(next Entry) bool {
		e.set(next.Position)
		e.Version = next.Version
		return false
	})
}

// Pass moves past the entry that the last Peek showed.
func (c *Cursor) Pass(p Position) {
	c.next.set(p)
	if c.leaf, c.next.end = c.peeked, false; !c.reverse {
		c.next.At++
	}
}

// fixNext returns the leaf and slot of the next entry. If the slot is zero there
// is none, and nothing is fixed.
func (c *Cursor) fixNext() (fixed, int, error) {
	f, remembered, err := c.fixRemembered()
	if err != nil {
		return f, 0, err
	}
	if c.reverse {
		return c.fixPrevious(f, remembered)
	}
	if !remembered {
		if f, err = c.tree.descend(c.next, latch.Shared, nil); err != nil {
			return f, 0, err
		}
		c.leaf = stateOf(f)
	}
	slot, _ := f.search(c.next.Position)
	for slot == f.Count() {
		if f.right() == 0 {
			f.unfix()
			return f, 0, nil
		}
		if f, err = c.tree.step(f, f.right(), 0, latch.Shared); err != nil {
			return f, 0, err
		}
		slot = firstSlot
	}
	return f, slot, nil
}

// fixPrevious is fixNext in reverse. No links point left, so to leave a leaf it
// searches from the root for what lies just below that leaf.
func (c *Cursor) fixPrevious(f fixed, remembered bool) (fixed, int, error) {
	if remembered {
		if slot := c.next.slotIn(f.node); slot != 0 {
			return f, slot, nil
		}
		f.unfix()
	}
	for g := c.next; ; g = (target{Position: c.bound, below: true}) {
		c.trail.bounded = false
		f, err := c.tree.descend(g, latch.Shared, &c.trail)
		if err != nil {
			return f, 0, err
		}
		if slot := c.next.slotIn(f.node); slot != 0 {
			return f, slot, nil
		}
		if f.unfix(); !c.trail.bounded {
			return f, 0, nil
		}
		c.bound.set(c.trail.low)
	}
}

func (c *Cursor) fixRemembered() (f fixed, ok bool, err error) {
	if c.leaf.number == 0 {
		return f, false, nil
	}
	frame, err := c.tree.Space.Pool.FixOnce(c.tree.Space.PageID(c.leaf.number))
	if err != nil {
		return f, false, err
	}
	if frame.Page.LSN() != c.leaf.lsn {
		frame.Unfix(latch.Shared)
		return f, false, nil
	}
	return fixed{nodeOf(frame.Page), frame, latch.Shared}, true, nil
}
