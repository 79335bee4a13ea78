package tuples

import (
	"fmt"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/slotted"
	"github.com/hamaldb/hamal/internal/space"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

const (
	// growthReserve is what inserts leave free in a page, for its tuples to grow into.
	growthReserve = slotted.Capacity / 16
	// headBytes is how much of a long tuple stays in its first slot, where an
	// update is cheap.
	headBytes = 1024
	// placeTries is how many of the map's pages an insert tries before it adds one.
	placeTries = 4
)

func checkSize(tuple []byte) error {
	if len(tuple) > maxSize {
		return errcode.Invalid.About(fmt.Sprintf("a tuple of %d bytes is over the limit of %d", len(tuple), maxSize))
	}
	return nil
}

// Insert adds a tuple in two steps. The first gives it a location, which index
// is told. Only if that succeeds does the second write the bulk of a long tuple.
// After an error the caller must undo what was done.
//
// If the tuple takes the place of a deleted one, it goes on that one's page where
// possible, so that rows which are read together stay together. Zero is none.
func (h Heap) Insert(tx *txmgr.Tx, tuple []byte, replaces page.Location, index func(page.Location) error) (page.Location, error) {
	if err := checkSize(tuple); err != nil {
		return 0, err
	}
	if err := h.intendWrite(tx); err != nil {
		return 0, err
	}
	first, flags := tuple, changeFlags(0)
	if len(tuple) > maxBytes {
		first, flags = tuple[:headBytes+linkSize], deletes // unseen until it is whole
	}
	at, err := h.place(tx, replaces.Page(), 0, first, link{}, flags)
	if err != nil {
		return 0, err
	}
	tx.RowWritten(h.rowName(at))
	if err := index(at); err != nil || len(first) == len(tuple) {
		return at, err
	}
	return at, h.rewrite(tx, at, tuple, headBytes, link{})
}

// place stores a new image on the preferred page, or wherever there is room.
func (h Heap) place(tx *txmgr.Tx, preferred page.Number, imageFlags byte, data []byte, l link, flags changeFlags) (page.Location, error) {
	s := h.m.scratch()
	defer h.m.scratches.Put(s)
	im := appendImage(s.image[:0], imageFlags, data, l)
	c := change{size: im.slotSize(), flags: flags, data: im}
	if preferred != 0 {
		// It may use the reserve, which purging the deleted tuple will restore.
		if at, err := h.placeIn(tx, preferred, 0, c, s); at != 0 || err != nil {
			return at, err
		}
	}
	// Every page of a class below that of just too little room has enough.
	atMost := classOf(min(c.size+slotted.SlotSize+growthReserve, slotted.Capacity)-1) - 1

	n, from := page.Number(h.Space.Recent.Load()), page.Number(0)
	for try := 0; ; try++ {
		if n != 0 {
			at, err := h.placeIn(tx, n, growthReserve, c, s)
			if at != 0 && c.size < slotted.Capacity/2 {
				h.Space.Recent.Store(uint32(n))
			}
			if at != 0 || err != nil {
				return at, err
			}
		}
		var err error
		if n = 0; try < placeTries {
			n, err = h.Space.Find(atMost, from)
		}
		if err == nil && n == 0 {
			n, err = h.Space.Grow(space.Blank{Code: registry.FormatHeapPage})
		}
		if err != nil {
			return 0, err
		}
		from = n + 1
	}
}

// placeIn returns zero if the page has no room beyond the bytes to keep in reserve.
func (h Heap) placeIn(tx *txmgr.Tx, n page.Number, reserve int, c change, s *scratch) (page.Location, error) {
	f, p, err := h.fix(n, latch.Exclusive)
	if err != nil {
		return 0, err
	}
	defer f.Unfix(latch.Exclusive)
	room := p.Free() - c.size
	if p.Count() > 0 {
		room -= reserve
	}
	if occupied(p) == p.Count() {
		c.slot = p.Count()
	}
	// A lock can outlive its row. A new row must not be born under it.
	for room >= 0 && (recordAt(p, c.slot) != nil || h.Space.Txs.Locks().Known(h.rowName(page.Locate(n, c.slot)))) {
		c.slot++
	}
	if room < max(0, c.slot+1-p.Count())*slotted.SlotSize {
		return 0, nil
	}
	return page.Locate(n, c.slot), h.log(tx.Log, f, registry.InsertTuple, c, s)
}
