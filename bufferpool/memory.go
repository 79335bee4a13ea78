package bufferpool

import (
	"unsafe"

	"github.com/hamaldb/hamal/internal/page"
)

// Frames are made in slabs that double in size, so that a small store stays small.
const (
	firstSlab = 16
	maxSlab   = 1024
)

// A spacedPage keeps the headers of pages from all competing for the same few
// lines of the processor's cache.
type spacedPage struct {
	page.Page
	_ [64]byte
}

// newFrame adds a frame to the pool, which must have room. The mutex is held.
func (p *Pool) newFrame() *Frame {
	if len(p.slab) == 0 {
		count := min(max(len(p.frames), firstSlab), maxSlab, p.capacity-len(p.frames))
		pages := make([]spacedPage, count)
		preferHugePages(unsafe.Slice(&pages[0].Page[0], count*int(unsafe.Sizeof(pages[0]))))
		p.slab = make([]Frame, count)
		for i := range p.slab {
			p.slab[i].Page = &pages[i].Page
		}
	}
	f := &p.slab[0]
	p.frames, p.slab = append(p.frames, f), p.slab[1:]
	return f
}
