package blink

import (
	"bytes"
	"errors"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
)

// Check reads a whole tree and reports each fault. No transaction may be writing
// it, and purge must stand still.
func (t Tree) Check(report func(error)) error {
	pages, err := t.Space.Pages()
	if err != nil {
		return err
	}
	c := checker{Tree: t, pages: pages, reached: make([]byte, pages/8+1), expected: map[uint8]page.Number{}}
	if err = c.run(RootPage, nil, nil, nil); err == nil {
		err = c.compareMap(report)
	}
	if errors.Is(err, errcode.Damaged) {
		report(err) // what lies beyond a broken node cannot be judged
		return nil
	}
	return err
}

type checker struct {
	Tree
	pages    page.Number
	reached  []byte
	expected map[uint8]page.Number // where the last right link at each level led
}

// run checks a node and those to its right that are not linked. Between them
// they must cover exactly from low to high, which are stored positions, or nil
// for the tree's edges.
func (c *checker) run(n page.Number, parent *node, low, high []byte) error {
	for unlinked := 0; ; unlinked++ {
		this, err := c.load(n, parent)
		if err == nil {
			err = c.contents(n, this, low)
		}
		if err != nil {
			return err
		}
		end := this.Record(0)
		switch {
		case bytes.Equal(end, high):
			return nil
		case len(end) == 0 || len(high) > 0 && this.high().Compare(positionIn(high, 0)) > 0:
			return c.Space.Damaged(n, "reaches beyond the range that its parent gives it")
		case unlinked > 0:
			return c.Space.Damaged(n, "and its right neighbour are both missing from their parent")
		}
		n, low = this.right(), end
	}
}

// load returns a copy of a node, so that no latch is held on the way down.
func (c *checker) load(n page.Number, parent *node) (node, error) {
	if n >= c.pages || c.reached[n/8]&(1<<(n%8)) != 0 {
		return node{}, c.Space.Damaged(n, "is reached twice, or lies outside the tree")
	}
	c.reached[n/8] |= 1 << (n % 8)
	f, err := c.fix(n, latch.Shared)
	if err != nil {
		return node{}, err
	}
	copied := *f.frame.Page
	f.unfix()
	this := nodeOf(&copied)
	if err := validateNode(&copied); err != nil {
		return node{}, c.Space.Damaged(n, "%s", errcode.Subject(err))
	}
	if parent != nil && this.level() != parent.level()-1 {
		return node{}, c.Space.Damaged(n, "is at level %d, under a node at level %d", this.level(), parent.level())
	}
	if want, ok := c.expected[this.level()]; ok && want != n {
		return node{}, c.Space.Damaged(n, "has a broken sibling link: its left neighbour points to page %d", want)
	}
	c.expected[this.level()] = this.right()
	return this, nil
}

func (c *checker) contents(n page.Number, this node, low []byte) error {
	for slot := firstSlot; slot < this.Count(); slot++ {
		if !ordered(this, slot, low) {
			return c.Space.Damaged(n, "has slot %d out of order", slot)
		}
		if this.level() == 0 {
			if e := this.entry(slot); e.Deleted && e.LSN < c.Space.Txs.Settled() {
				return c.Space.Damaged(n, "slot %d is dead, and purge has passed it", slot)
			}
			continue
		}
		from, to := low, this.Record(0)
		if slot > firstSlot {
			from = this.position(slot).appendTo(nil)
		}
		if slot+1 < this.Count() {
			to = this.position(slot + 1).appendTo(nil)
		}
		if err := c.run(this.child(slot), &this, from, to); err != nil {
			return err
		}
	}
	return nil
}

func ordered(n node, slot int, low []byte) bool {
	p := n.position(slot)
	if n.level() > 0 && slot == firstSlot {
		return p.Compare(Position{}) == 0
	}
	return (len(low) == 0 || p.Compare(positionIn(low, 0)) >= 0) &&
		(slot == firstSlot || p.Compare(n.position(slot-1)) > 0) &&
		(n.right() == 0 || p.Compare(n.high()) < 0)
}

func (c *checker) compareMap(report func(error)) error {
	for n := range c.pages {
		if c.Space.IsMap(n) {
			continue
		}
		class, err := c.Space.Class(n)
		if err != nil {
			return err
		}
		if reached := c.reached[n/8]&(1<<(n%8)) != 0; reached && class == free {
			report(c.Space.Damaged(n, "is in the tree, but free in the space map"))
		} else if !reached && class == used {
			report(c.Space.Damaged(n, "has leaked: it is used in the space map, but not in the tree"))
		}
	}
	return nil
}
