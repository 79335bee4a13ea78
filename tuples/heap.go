package tuples

import (
	"sync"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/slotted"
	"github.com/hamaldb/hamal/internal/space"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

// A Module is the heaps of one store.
type Module struct {
	spaces    *space.Manager
	scratches sync.Pool
}

// A scratch is room to build one change.
type scratch struct {
	image [page.Size]byte
	patch []byte
	body  []byte
}

// New registers the heap page and its changes.
func New(spaces *space.Manager) (*Module, error) {
	m := &Module{spaces: spaces, scratches: sync.Pool{New: func() any { return new(scratch) }}}
	return m, m.register()
}

func (m *Module) scratch() *scratch {
	s, _ := m.scratches.Get().(*scratch)
	return s
}

// A Heap is a container of tuples. Nobody latches two of its data pages at once.
type Heap struct {
	m     *Module
	Space *space.Space
}

// Heap returns a heap that exists.
func (m *Module) Heap(id page.ContainerID) Heap { return Heap{m, m.spaces.Get(id, space.OfHeap)} }

// Create makes an empty heap.
func (m *Module) Create(tx *txmgr.Tx) (Heap, error) {
	s, err := m.spaces.Create(tx, 0, space.OfHeap)
	return Heap{m, s}, err
}

func (h Heap) fix(n page.Number, mode latch.Mode) (*bufferpool.Frame, *slotted.Page, error) {
	f, err := h.Space.Fix(n, registry.HeapPage, mode)
	if err != nil {
		return nil, nil, err
	}
	return f, slotted.Of(f.Page), nil
}

// holds reports whether a location, which may be anything, is on a data page.
func (h Heap) holds(at page.Location) (bool, error) {
	pages, err := h.Space.Pages()
	return at < page.Locate(pages, 0) && !h.Space.IsMap(at.Page()), err
}

// The class of a page with so many bytes free.
func classOf(free int) space.Class {
	switch {
	case free == slotted.Capacity:
		return 0
	case free >= slotted.Capacity/2:
		return 1
	case free >= slotted.Capacity/8:
		return 2
	}
	return 3
}

// log logs a change to an exclusively fixed page, with its new class if it has one.
func (h Heap) log(log txmgr.LogFunc, f *bufferpool.Frame, code registry.Code, c change, s *scratch) error {
	p := slotted.Of(f.Page)
	slots := max(p.Count(), c.slot+1)
	if code == registry.RemoveTuple {
		slots = slotsWithout(p, c.slot)
	}
	free := p.Free() + len(recordAt(p, c.slot)) - c.size + (p.Count()-slots)*slotted.SlotSize
	s.body = c.appendTo(s.body[:0])
	edit := txmgr.Edit{Frame: f, Code: code, Body: s.body}
	if classOf(free) == classOf(p.Free()) {
		return log(edit)
	}
	return h.Space.Log(log, f.ID().Number, classOf(free), edit)
}
