package tuples

import (
	"slices"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/slotted"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

// A Reader reads tuples, and keeps its buffers from one to the next. The zero
// value is ready.
type Reader struct {
	// Newest is the newest version of the tuple last read, seen or not.
	Newest txmgr.Version
	// Seen is the version of it that the view saw, deleted or not, if there is one.
	Seen txmgr.Version

	lastPage            page.ID
	image, spare, whole []byte
	log                 []byte
}

// Read returns the version of a tuple that a view sees, or nil. It is valid
// until the next call.
func (r *Reader) Read(h Heap, view txmgr.View, at page.Location) ([]byte, error) {
	r.Newest, r.Seen = txmgr.Version{}, txmgr.Version{}
	if ok, err := h.holds(at); !ok {
		return nil, err
	}
	for {
		if found, err := r.copyHead(h, at); !found {
			return nil, err
		}
		if found, err := r.rewind(h, view, at); !found {
			return nil, err
		}
		data, l := image(r.image).split()
		if l.next == 0 {
			return data, nil
		}
		r.whole = append(r.whole[:0], data...)
		err := h.walk(l, link{}, latch.Shared, func(_ *bufferpool.Frame, here link, data []byte, _ link) error {
			r.whole = append(slices.Grow(r.whole, here.rest), data...)
			return nil
		})
		if view.Stable() {
			return r.whole, err
		}
		// Nothing kept the segments from being freed and reused. But that can
		// only follow a change to the first slot.
		was := r.Newest
		if found, headErr := r.copyHead(h, at); !found {
			return nil, headErr
		}
		if r.Newest == was {
			return r.whole, err
		}
	}
}

// Trim lets go of a buffer that has grown beyond a size.
func (r *Reader) Trim(size int) {
	if r.lastPage = (page.ID{}); cap(r.whole) > size {
		r.whole = nil
	}
}

func (r *Reader) copyHead(h Heap, at page.Location) (found bool, err error) {
	f, err := r.fix(h, at.Page())
	if err != nil {
		return false, err
	}
	head := headAt(slotted.Of(f.Page), at.Slot())
	if r.Newest = (txmgr.Version{}); head != nil {
		r.Newest, r.image = head.version(), append(r.image[:0], head.image()...)
	}
	f.Unfix(latch.Shared)
	return head != nil, nil
}

// fix counts a run of visits to one page as one use of it, so that a scan does
// not make its pages look popular.
func (r *Reader) fix(h Heap, n page.Number) (*bufferpool.Frame, error) {
	if id := h.Space.PageID(n); id == r.lastPage {
		return h.Space.Pool.FixOnce(id)
	}
	f, _, err := h.fix(n, latch.Shared)
	if err == nil {
		r.lastPage = f.ID()
	}
	return f, err
}

// rewind takes the image back through the log to the version that a view sees.
func (r *Reader) rewind(h Heap, view txmgr.View, at page.Location) (found bool, err error) {
	v := r.Newest
	for !view.Sees(v.Stamp) {
		if v.First {
			return false, nil
		}
		logged, err := view.ChangeAt(v.Stamp, &r.log)
		if err != nil {
			return false, err
		}
		c, err := decodeChange(logged.Body)
		if err != nil || logged.Code != registry.UpdateTuple || c.before.LSN >= v.LSN {
			return false, h.Space.Damaged(at.Page(), "LSN %d holds no older version of slot %d", v.LSN, at.Slot())
		}
		older, err := patch(c.data).apply(r.spare[:0], r.image, backward)
		if err != nil {
			return false, err
		}
		v, r.image, r.spare = c.before, older, r.image
	}
	r.Seen = v
	return !v.Deleted, nil
}

// walk visits the segments from one link up to another, each under its latch.
func (h Heap) walk(l, until link, mode latch.Mode, visit func(f *bufferpool.Frame, here link, data []byte, next link) error) error {
	for l.next != 0 && l != until {
		f, p, err := h.fix(l.next.Page(), mode)
		if err != nil {
			return err
		}
		var data []byte
		var next link
		if r := recordAt(p, l.next.Slot()); r != nil && r.image().segment() {
			data, next = r.image().split()
		}
		if len(data) == 0 || len(data)+next.rest != l.rest {
			err = h.Space.Damaged(l.next.Page(), "slot %d does not continue its tuple", l.next.Slot())
		} else {
			err = visit(f, l, data, next)
		}
		if f.Unfix(mode); err != nil {
			return err
		}
		l = next
	}
	return nil
}

// Locations calls visit, with no latch held, for every slot where a tuple of
// any version starts.
func (h Heap) Locations(visit func(page.Location) error) error {
	pages, err := h.Space.Pages()
	var found []page.Location
	for n := page.Number(0); n < pages && err == nil; n++ {
		if !h.Space.IsMap(n) {
			found, err = h.heads(found[:0], n)
		}
		for ; len(found) > 0 && err == nil; found = found[1:] {
			err = visit(found[0])
		}
	}
	return err
}

func (h Heap) heads(dst []page.Location, n page.Number) ([]page.Location, error) {
	f, err := h.Space.Pool.FixOnce(h.Space.PageID(n))
	if err != nil {
		return nil, err
	}
	defer f.Unfix(latch.Shared)
	if f.Page.Type() != registry.HeapPage {
		return nil, h.Space.Damaged(n, "is of the wrong type")
	}
	p := slotted.Of(f.Page)
	dst = slices.Grow(dst, p.Count())
	for slot := range p.Count() {
		if headAt(p, slot) != nil {
			dst = append(dst, page.Locate(n, slot))
		}
	}
	return dst, nil
}
