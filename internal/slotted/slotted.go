// Package slotted keeps records of any size in a page's body.
//
//	+----------+--------+---------+----------+---------+ ... +------------+
//	| count: 2 | top: 2 | used: 2 | owner: 8 | slots > |     |  < records |
//	+----------+--------+---------+----------+---------+ ... +------------+
//	                                                         top
//
// A slot is a record's offset and length, two bytes each, so a record can move
// within the page and keep its number. A slot of length zero is vacant. Removed
// records leave holes, which are squeezed out when their space is wanted; used
// is the total length of the records. The owner bytes are the caller's.
package slotted

import (
	"encoding/binary"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/page"
)

const (
	headerSize = 14

	// SlotSize is what a record takes beyond its own bytes.
	SlotSize = 4
	// Capacity is the room for slots and records.
	Capacity = page.BodySize - headerSize
)

const (
	countField = 0
	topField   = 2
	usedField  = 4
)

// A Page is a page's body, seen as slots.
type Page [page.BodySize]byte

// Of views a page's body as slots.
func Of(p *page.Page) *Page { return (*Page)(p.Body()) }

// Init makes the page empty.
func (p *Page) Init() {
	clear(p[:headerSize])
	p.put(topField, len(p))
}

func (p *Page) get(at int) int { return int(binary.LittleEndian.Uint16(p[at:])) }
func (p *Page) put(at, v int)  { binary.LittleEndian.PutUint16(p[at:], uint16(v)) }

func slotAt(i int) int { return headerSize + i*SlotSize }

// Owner returns the eight bytes that belong to the caller.
func (p *Page) Owner() []byte { return p[6:headerSize] }

// Count returns the number of slots, vacant ones included.
func (p *Page) Count() int { return p.get(countField) }

// Free returns the room left for slots and records.
func (p *Page) Free() int { return Capacity - p.Count()*SlotSize - p.get(usedField) }

// Record returns slot i's bytes, in place. They are empty if it is vacant.
func (p *Page) Record(i int) []byte {
	slot := binary.LittleEndian.Uint32(p[slotAt(i):])
	start := int(slot & 0xffff)
	end := start + int(slot>>16)
	return p[start:end:end]
}

// Insert opens slot i, moving later slots up, and returns room for a record of
// the given size. It fails, changing nothing, if that does not fit.
func (p *Page) Insert(i, size int) ([]byte, error) {
	count := p.Count()
	if i > count || size+SlotSize > p.Free() {
		return nil, errNoRoom()
	}
	p.gather(size + SlotSize)
	copy(p[slotAt(i+1):], p[slotAt(i):slotAt(count)])
	p.put(countField, count+1)
	return p.place(i, size), nil
}

// Resize gives slot i room for a record of the given size, and returns it. The
// record's first bytes are kept only if it does not grow. Size zero vacates it.
func (p *Page) Resize(i, size int) ([]byte, error) {
	if i >= p.Count() || size > p.Free()+len(p.Record(i)) {
		return nil, errNoRoom()
	}
	if size > 0 && size <= len(p.Record(i)) {
		p.shorten(i, size)
		return p.Record(i), nil
	}
	p.shorten(i, 0)
	p.gather(size)
	return p.place(i, size), nil
}

// Remove deletes slots from up to to, moving later slots down.
func (p *Page) Remove(from, to int) error {
	count := p.Count()
	if from > to || to > count {
		return errcode.Damaged.About("no such slot")
	}
	for i := from; i < to; i++ {
		p.shorten(i, 0)
	}
	copy(p[slotAt(from):], p[slotAt(to):slotAt(count)])
	p.put(countField, count-(to-from))
	return nil
}

func (p *Page) shorten(i, size int) {
	p.put(usedField, p.get(usedField)-len(p.Record(i))+size)
	p.put(slotAt(i)+2, size)
}

func (p *Page) place(i, size int) []byte {
	top := p.get(topField) - size
	p.put(topField, top)
	p.put(usedField, p.get(usedField)+size)
	p.put(slotAt(i), top)
	p.put(slotAt(i)+2, size)
	return p[top : top+size : top+size]
}

// gather makes n free bytes contiguous.
func (p *Page) gather(n int) {
	if p.get(topField)-slotAt(p.Count()) < n {
		p.compact()
	}
}

func (p *Page) compact() {
	old := *p
	p.put(topField, len(p))
	p.put(usedField, 0)
	for i := range old.Count() {
		copy(p.place(i, len(old.Record(i))), old.Record(i))
	}
}

// Validate checks a page from disk, after which no method can stray outside it.
func (p *Page) Validate() error {
	top, used := p.get(topField), 0
	if top > len(p) || slotAt(p.Count()) > top {
		return errcode.Damaged.About("slots overlap records")
	}
	for i := range p.Count() {
		start, size := p.get(slotAt(i)), p.get(slotAt(i)+2)
		if start < top || start+size > len(p) {
			return errcode.Damaged.About("record outside its page")
		}
		used += size
	}
	if used != p.get(usedField) || used > len(p)-top {
		return errcode.Damaged.About("wrong total of record lengths")
	}
	return nil
}

// Callers check Free first, so a record that does not fit means that the page
// is not what the log says.
func errNoRoom() error { return errcode.Damaged.About("record does not fit its page") }
