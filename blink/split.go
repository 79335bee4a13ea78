package blink

import (
	"errors"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/slotted"
	"github.com/hamaldb/hamal/internal/trace"
	"github.com/hamaldb/hamal/internal/wire"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

// The structure changes only in a pass, which goes from the root towards a
// position with update latches. Readers go by it; another pass cannot overtake
// it. It links every unlinked node that it meets, whoever left that behind, so
// two never stand side by side, and it never has to move right. After each change
// it starts again, until it reaches the leaf with nothing to do.

// A pass says what a walk down the tree is for.
type pass struct {
	Tree
	to Position
	// room is the size of an entry that the leaf must be able to take, or zero.
	room int
	// tidies says to deal with sparse nodes.
	tidies bool
	// settled is the levels that the pass has split or redistributed. It tidies
	// no more there, or it might undo its own work for ever.
	settled [256]bool
}

func (p *pass) run() error {
	for {
		if err := p.once(); !errors.Is(err, errChanged) {
			return err
		}
	}
}

func (p *pass) once() error {
	f, err := p.fix(RootPage, latch.Update)
	if err != nil {
		return err
	}
	defer func() { f.unfix() }()
	if f.right() != 0 {
		return p.grow(f)
	}
	for f.level() > 0 {
		slot := target{Position: p.to}.slotIn(f.node)
		child, err := p.fixLinked(f, slot)
		if err != nil {
			return err
		}
		if p.tidies && p.canTidy(f, child) {
			child.unfix()
			return p.tidy(f, slot)
		}
		f.unfix()
		f = child
	}
	if p.room > 0 && !f.fits(p.room) {
		return p.split(f)
	}
	return nil
}

// fixLinked fixes a child for update, unless its right neighbour must first be
// linked. Only a pass can change where a child ends, and every pass comes through
// the parent; so what is seen here stays true while the parent is held.
func (p *pass) fixLinked(parent fixed, slot int) (fixed, error) {
	child, err := p.fixAt(parent.child(slot), parent.level()-1, latch.Update)
	if err != nil || !hidesNeighbour(parent.node, slot, child.node) {
		return child, err
	}
	end := boundaryOf(child.node)
	child.unfix()
	return fixed{}, p.link(parent, slot, end)
}

// hidesNeighbour reports whether a child ends before its parent says.
func hidesNeighbour(parent node, slot int, child node) bool {
	switch {
	case child.right() == 0:
		return false
	case slot+1 < parent.Count():
		return child.high().Compare(parent.position(slot+1)) < 0
	}
	return parent.right() == 0 || child.high().Compare(parent.high()) < 0
}

// link enters in the parent the node that follows the child in a slot.
func (p *pass) link(parent fixed, slot int, end boundary) error {
	record := childRecord(end.high, end.right)
	if !parent.fits(len(record)) {
		return p.split(parent)
	}
	return p.changed(trace.Link, end.right, parent.exclusively(func() error {
		body := append(wire.AppendUint(nil, slot+1), record...)
		return p.Space.Txs.LogStructure(txmgr.Edit{Frame: parent.frame, Code: registry.LinkChild, Body: body})
	}))
}

// split cuts a node in half. If the pass is heading for the node's very end, as
// ascending inserts do, it leaves the left part nearly full instead.
func (p *pass) split(f fixed) error {
	p.settled[f.level()] = true
	size := slotted.Capacity / 2
	if slot, _ := f.search(p.to); slot >= f.Count()-f.Count()/16 {
		size = fullSize
	}
	return p.changed(trace.Split, f.number(), p.withNewPage(func(fresh *bufferpool.Frame) error {
		left, right := imageOf(f.node).divide(size, fresh.ID().Number)
		cut := append(wire.AppendUint(wire.AppendUint(nil, firstSlot+len(left.records)), left.right), left.high...)
		moved := right.into(fresh)
		return f.exclusively(func() error {
			return p.logUse(fresh, used, txmgr.Edit{Frame: f.frame, Code: registry.CutNode, Body: cut}, moved)
		})
	}))
}

// grow moves a root that has split down a level, and makes the root the parent
// of both parts.
func (p *pass) grow(root fixed) error {
	return p.changed(trace.Grow, RootPage, p.withNewPage(func(fresh *bufferpool.Frame) error {
		children := [][]byte{childRecord(Position{}, fresh.ID().Number), childRecord(root.high(), root.right())}
		top, moved := image{level: root.level() + 1, records: children}.into(root.frame), imageOf(root.node).into(fresh)
		return root.exclusively(func() error { return p.logUse(fresh, used, top, moved) })
	}))
}
