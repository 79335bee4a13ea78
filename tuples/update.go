package tuples

import (
	"bytes"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/slotted"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

// Update replaces a tuple, once it has the row's lock. After an error the
// caller must undo what was done.
func (h Heap) Update(tx *txmgr.Tx, at page.Location, tuple []byte) error {
	if err := checkSize(tuple); err != nil {
		return err
	}
	f, head, err := h.fixToWrite(tx, at)
	if err != nil {
		return err
	}
	_, old := head.image().split()
	if len(tuple) <= maxBytes && recordHeader+1+len(tuple) <= len(head)+slotted.Of(f.Page).Free() {
		if err := h.replaceHead(tx, f, at, tuple, link{}); err != nil {
			return err
		}
		return h.deleteSegments(tx, old, link{})
	}

	// The latch must go while segments are written, so the lock has to be
	// explicit. Nobody else has it, or fixToWrite would have waited.
	_, w := tx.RequestRow(h.rowName(at), head.version().Tx, lock.X)
	keep := head.image().slotSize() - recordHeader - linkSize // purge may trim any more
	f.Unfix(latch.Exclusive)
	if err := tx.Await(w); err != nil {
		return err
	}
	return h.rewrite(tx, at, tuple, keep, old)
}

// Delete marks a tuple as deleted, once it has the row's lock.
func (h Heap) Delete(tx *txmgr.Tx, at page.Location) error {
	f, head, err := h.fixToWrite(tx, at)
	if err != nil {
		return err
	}
	_, old := head.image().split()
	if err = h.replace(tx, f, at.Slot(), nil); err == nil {
		tx.RowWritten(h.rowName(at))
	}
	f.Unfix(latch.Exclusive)
	if err != nil {
		return err
	}
	return h.deleteSegments(tx, old, link{})
}

// rewrite stores a locked tuple as a chain. At most keep bytes go in its first
// slot, and old is the chain that it had.
func (h Heap) rewrite(tx *txmgr.Tx, at page.Location, tuple []byte, keep int, old link) error {
	shared, err := h.sharedEnd(old, tuple)
	if err != nil {
		return err
	}
	l, front := shared, tuple[:len(tuple)-shared.rest]
	for len(front) > keep {
		cut := max(min(keep, headBytes), len(front)-maxBytes)
		next, err := h.place(tx, 0, flagSegment, front[cut:], l, 0)
		if err != nil {
			return err
		}
		l, front = link{next, len(tuple) - cut}, front[:cut]
	}
	f, _, err := h.fix(at.Page(), latch.Exclusive)
	if err == nil {
		err = h.replaceHead(tx, f, at, front, l)
	}
	if err != nil {
		return err
	}
	return h.deleteSegments(tx, old, shared)
}

// sharedEnd returns the longest end of a chain that a tuple also ends with.
func (h Heap) sharedEnd(l link, tuple []byte) (link, error) {
	shared := l
	err := h.walk(l, link{}, latch.Shared, func(_ *bufferpool.Frame, here link, data []byte, next link) error {
		if here.rest > len(tuple) || !bytes.HasPrefix(tuple[len(tuple)-here.rest:], data) {
			shared = next
		}
		return nil
	})
	return shared, err
}

func (h Heap) deleteSegments(tx *txmgr.Tx, from, until link) error {
	return h.walk(from, until, latch.Exclusive, func(f *bufferpool.Frame, here link, _ []byte, _ link) error {
		return h.replace(tx, f, here.next.Slot(), nil)
	})
}

// replaceHead gives a tuple's first slot a new image, and unfixes its page.
func (h Heap) replaceHead(tx *txmgr.Tx, f *bufferpool.Frame, at page.Location, data []byte, l link) error {
	defer f.Unfix(latch.Exclusive)
	s := h.m.scratch()
	defer h.m.scratches.Put(s)
	err := h.replace(tx, f, at.Slot(), appendImage(s.image[:0], 0, data, l))
	if err == nil {
		tx.RowWritten(h.rowName(at))
	}
	return err
}

// replace logs a new version of a slot: an image that fits, or nil to delete.
func (h Heap) replace(tx *txmgr.Tx, f *bufferpool.Frame, slot int, now image) error {
	s := h.m.scratch()
	defer h.m.scratches.Put(s)
	r := recordAt(slotted.Of(f.Page), slot)
	c := change{slot: slot, size: len(r), flags: hasBefore, before: r.version()}
	if tx.Replaces(c.before.Tx); now == nil {
		c.flags |= deletes | untidy
		return h.log(tx.Log, f, registry.UpdateTuple, c, s)
	}
	if !tx.Is(c.before.Tx) {
		c.size = r.image().slotSize() // the slack was for a transaction that has ended
	}
	if c.size = max(c.size, now.slotSize()); c.size > now.slotSize() {
		c.flags |= untidy
	}
	s.patch = appendPatch(s.patch[:0], r.image(), now)
	c.data = s.patch
	return h.log(tx.Log, f, registry.UpdateTuple, c, s)
}
