package blink

import (
	"errors"

	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/slotted"
	"github.com/hamaldb/hamal/internal/trace"
	"github.com/hamaldb/hamal/internal/wire"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

// A freed page is also emptied. That gives it a new LSN, which is how a cursor
// that remembers it learns to search again.

func (p *pass) canTidy(parent, child fixed) bool {
	if parent.Count() == firstSlot+1 {
		return parent.number() == RootPage
	}
	return child.sparseWithout(0) && !p.settled[child.level()]
}

// tidy deals with a sparse child, or with a root that has only one.
func (p *pass) tidy(parent fixed, slot int) error {
	if parent.Count() == firstSlot+1 {
		return p.shrink(parent)
	}
	slot = min(slot, parent.Count()-2) // the pair is this child and the next
	for _, s := range [...]int{slot, slot + 1} {
		child, err := p.fixLinked(parent, s)
		if err != nil {
			return err
		}
		child.unfix()
	}
	if err := p.unlink(parent, slot+1); !errors.Is(err, errChanged) {
		return err
	}
	left, err := p.fixAt(parent.child(slot), parent.level()-1, latch.Exclusive)
	if err != nil {
		return err
	}
	defer left.unfix()
	right, err := p.fixAt(left.right(), left.level(), latch.Exclusive)
	if err != nil {
		return err
	}
	defer right.unfix()
	both := imageOf(left.node).join(imageOf(right.node))
	if both.size() <= slotted.Capacity {
		return p.merge(left, right, both)
	}
	return p.redistribute(left, right, both)
}

func (p *pass) unlink(parent fixed, slot int) error {
	return p.changed(trace.Unlink, parent.child(slot), parent.exclusively(func() error {
		return p.Space.Txs.LogStructure(txmgr.Edit{Frame: parent.frame, Code: registry.UnlinkChild, Body: wire.AppendUint(nil, slot)})
	}))
}

func (p *pass) merge(left, right fixed, both image) error {
	return p.changed(trace.Merge, left.number(), p.logUse(right.frame, free, both.into(left.frame), image{}.into(right.frame)))
}

// redistribute leaves the right node for the next round of the pass to link.
func (p *pass) redistribute(left, right fixed, both image) error {
	p.settled[left.level()] = true
	lower, upper := both.divide((both.size()-len(both.high))/2, right.number())
	if upper.size() > slotted.Capacity {
		return errChanged
	}
	return p.changed(trace.Redistribute, left.number(), p.Space.Txs.LogStructure(lower.into(left.frame), upper.into(right.frame)))
}

// shrink moves the root's only child, which has no neighbour, into the root.
func (p *pass) shrink(root fixed) error {
	return p.changed(trace.Shrink, RootPage, root.exclusively(func() error {
		child, err := p.fixAt(root.child(firstSlot), root.level()-1, latch.Exclusive)
		if err != nil {
			return err
		}
		defer child.unfix()
		return p.logUse(child.frame, free, imageOf(child.node).into(root.frame), image{}.into(child.frame))
	}))
}
