// Package tuples keeps versioned tuples in heaps.
//
// A tuple has one Location for life and is updated in place. Its page holds
// only the newest version; each older one is a patch in the log record that
// replaced it. A slot of a heap page holds
//
//	+-------------+-----------+-------+-------+
//	| version: 14 | length: 2 | image | slack |
//	+-------------+-----------+-------+-------+
//
//	image:  +----------+-------------------------------+-------+
//	        | flags: 1 | if continued: next: 6, rest: 4 | bytes |
//	        +----------+-------------------------------+-------+
//
// A tuple that does not fit continues in a chain of segments, and rest counts
// the bytes in them. A segment is stored like a tuple, but its bytes never
// change: an update writes new segments, shares the end of the chain if that is
// the same, and deletes the others. So whoever has one version of a tuple's
// image has the whole tuple, whatever writers do meanwhile.
//
// Slack is room that an undo may need. A slot does not shrink while its writer
// runs, so a rollback never looks for space. Purge trims it later.
//
// This package is one layer of the engine. It is not meant for outside programs,
// which use package engine or gms.
package tuples

import (
	"encoding/binary"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/slotted"
	"github.com/hamaldb/hamal/internal/wire"
	"github.com/hamaldb/hamal/txmgr"
)

const (
	recordHeader = txmgr.VersionSize + 2
	// linkSize is the size of a continued image with no bytes. Every slot has
	// room for that, so any tuple can grow on a full page.
	linkSize = 1 + 6 + 4
	// maxBytes is the most of a tuple that one slot holds.
	maxBytes = slotted.Capacity - slotted.SlotSize - recordHeader - linkSize

	// maxSize is the largest tuple.
	maxSize = 1<<31 - 1
)

const (
	flagSegment   = 1
	flagContinued = 2
)

// A record is the content of a slot.
type record []byte

func (r record) version() txmgr.Version { return txmgr.DecodeVersion(r) }

func (r record) image() image {
	return image(r[recordHeader:][:binary.LittleEndian.Uint16(r[txmgr.VersionSize:])])
}

func (r record) set(v txmgr.Version, im image) {
	v.AppendTo(r[:0])
	binary.LittleEndian.PutUint16(r[txmgr.VersionSize:], uint16(len(im)))
	copy(r[recordHeader:], im)
}

// A link is the way to the rest of a tuple. The zero value is no more.
type link struct {
	next page.Location
	rest int
}

// An image is one version of a slot's share of a tuple.
type image []byte

func appendImage(dst []byte, flags byte, data []byte, l link) image {
	if l.next == 0 {
		return append(append(dst, flags), data...)
	}
	dst = wire.AppendUint48(append(dst, flags|flagContinued), uint64(l.next))
	return append(binary.LittleEndian.AppendUint32(dst, uint32(l.rest)), data...)
}

func (im image) valid() bool { return len(im) > 0 && (!im.continued() || len(im) >= linkSize) }

func (im image) segment() bool   { return im[0]&flagSegment != 0 }
func (im image) continued() bool { return im[0]&flagContinued != 0 }

func (im image) split() ([]byte, link) {
	if !im.continued() {
		return im[1:], link{}
	}
	return im[linkSize:], link{page.Location(wire.Uint48(im[1:])), int(binary.LittleEndian.Uint32(im[7:]) & maxSize)}
}

// slotSize returns the size of the smallest record that holds the image.
func (im image) slotSize() int { return recordHeader + max(len(im), linkSize) }

// recordAt returns nil if the slot is vacant or beyond the last.
func recordAt(p *slotted.Page, slot int) record {
	if slot >= p.Count() || len(p.Record(slot)) == 0 {
		return nil
	}
	return p.Record(slot)
}

// headAt is recordAt for the slot where a tuple starts.
func headAt(p *slotted.Page, slot int) record {
	if r := recordAt(p, slot); r != nil && !r.image().segment() {
		return r
	}
	return nil
}

// occupied is the number of slots that are not vacant.
func occupied(p *slotted.Page) int { return int(binary.LittleEndian.Uint16(p.Owner())) }

func addOccupied(p *slotted.Page, n int) {
	binary.LittleEndian.PutUint16(p.Owner(), uint16(occupied(p)+n))
}

func validatePage(raw *page.Page) error {
	p := slotted.Of(raw)
	if err := p.Validate(); err != nil {
		return err
	}
	count := 0
	for slot := range p.Count() {
		r := recordAt(p, slot)
		if r == nil {
			continue
		}
		count++
		if len(r) < recordHeader+linkSize || int(binary.LittleEndian.Uint16(r[txmgr.VersionSize:])) > len(r)-recordHeader || !r.image().valid() {
			return errcode.Damaged.About("malformed tuple")
		}
	}
	if count != occupied(p) {
		return errcode.Damaged.About("wrong count of tuples")
	}
	return nil
}
