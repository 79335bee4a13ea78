// Package blink is a B-link tree of versioned (key, Location) entries.
//
// Each node covers the positions from its left neighbour's high key up to, but
// not including, its own, and points to its right neighbour. A node need not be
// in its parent to be found: a search that arrives too far left moves right.
// That lets every change of structure be one short log record that touches one
// level, and leaves a sound tree:
//
//	split         move a node's upper part to a new right neighbour   split.go
//	link          enter that neighbour in the parent
//	grow          put a new level under a root that has split
//	unlink        take a node out of its parent                        merge.go
//	merge         move an unlinked node into its left neighbour
//	redistribute  or share their entries evenly
//	shrink        replace the root by its only child
//
// These belong to no transaction, and a rollback leaves them in place. The
// algorithm is that of Jaluta, Sippu and Soisalon-Soininen.
//
// A node is a slotted page, whose owner bytes hold the right link and the level:
//
//	slot 0     high key:  | key | location: 6 |   vacant at the right edge
//	in a leaf  entry:     | key | location: 6 | version: 14 |
//	above      low key:   | key | location: 6 | child: 4 |   empty for the first child
//
// An entry has versions just as a tuple has: deleting marks it, and the log holds
// what it was. So a reader can judge an entry without visiting the heap.
//
// Latches are taken from the top down and from left to right, and a node is
// latched before the one that led to it is let go.
//
// This package is one layer of the engine. It is not meant for outside programs,
// which use package engine or gms.
package blink

import (
	"bytes"
	"cmp"
	"encoding/binary"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/slotted"
	"github.com/hamaldb/hamal/internal/wire"
	"github.com/hamaldb/hamal/txmgr"
)

// MaxKeySize lets a node hold a high key and three entries, whatever they are.
const MaxKeySize = 4000

const (
	locationSize = 6
	childSize    = 4
	firstSlot    = 1
)

// A Position is a place in the tree's order: by key, then by location.
type Position struct {
	Key []byte
	At  page.Location
}

// Compare orders two positions.
func (p Position) Compare(q Position) int {
	if c := bytes.Compare(p.Key, q.Key); c != 0 {
		return c
	}
	return cmp.Compare(p.At, q.At)
}

func (p Position) appendTo(dst []byte) []byte {
	return wire.AppendUint48(append(dst, p.Key...), uint64(p.At))
}

// set makes p a copy of q, in p's own buffer.
func (p *Position) set(q Position) { p.Key, p.At = append(p.Key[:0], q.Key...), q.At }

// positionIn reads the position in a record that ends with so many other bytes.
func positionIn(record []byte, trailer int) Position {
	end := len(record) - trailer - locationSize
	return Position{record[:end:end], page.Location(wire.Uint48(record[end:]))}
}

// separator returns the shortest position above left and not above right.
func separator(left, right Position) Position {
	same := 0
	for same < len(left.Key) && left.Key[same] == right.Key[same] {
		same++
	}
	if same == len(right.Key) {
		return right
	}
	return Position{Key: right.Key[:same+1]}
}

// A node is a view of a tree page.
type node struct{ *slotted.Page }

func nodeOf(p *page.Page) node { return node{slotted.Of(p)} }

func (n node) right() page.Number { return page.Number(binary.LittleEndian.Uint32(n.Owner())) }

func (n node) setRight(right page.Number) { binary.LittleEndian.PutUint32(n.Owner(), uint32(right)) }

// level is zero for a leaf.
func (n node) level() uint8 { return n.Owner()[4] }

func trailerAt(level uint8) int {
	if level == 0 {
		return txmgr.VersionSize
	}
	return childSize
}

func (n node) position(slot int) Position { return positionIn(n.Record(slot), trailerAt(n.level())) }

// high is meaningful only if the node has a right neighbour.
func (n node) high() Position { return positionIn(n.Record(0), 0) }

func (n node) child(slot int) page.Number {
	r := n.Record(slot)
	return page.Number(binary.LittleEndian.Uint32(r[len(r)-childSize:]))
}

func childRecord(low Position, child page.Number) []byte {
	return binary.LittleEndian.AppendUint32(low.appendTo(nil), uint32(child))
}

func (n node) versionBytes(slot int) []byte {
	r := n.Record(slot)
	return r[len(r)-txmgr.VersionSize:]
}

func (n node) entry(slot int) Entry {
	r := n.Record(slot)
	return Entry{positionIn(r, txmgr.VersionSize), txmgr.DecodeVersion(r[len(r)-txmgr.VersionSize:])}
}

// search returns the first slot whose position is not below p, and whether it is p.
func (n node) search(p Position) (slot int, found bool) {
	trailer := trailerAt(n.level())
	low, high := firstSlot, n.Count()
	for low < high {
		mid := int(uint(low+high) / 2)
		switch c := positionIn(n.Record(mid), trailer).Compare(p); {
		case c == 0:
			return mid, true
		case c < 0:
			low = mid + 1
		default:
			high = mid
		}
	}
	return low, false
}

// fits reports whether the node has room for a record of a given size.
func (n node) fits(size int) bool { return size+slotted.SlotSize <= n.Free() }

// sparseWithout reports whether the node's entries, less so many bytes, fill
// under a quarter of it.
func (n node) sparseWithout(size int) bool {
	return slotted.Capacity-n.Free()-len(n.Record(0))-size < slotted.Capacity/4
}

func validateNode(p *page.Page) error {
	n := nodeOf(p)
	if err := n.Validate(); err != nil {
		return err
	}
	ok := n.Count() > firstSlot || n.Count() == firstSlot && n.level() == 0
	ok = ok && (n.right() == 0) == (len(n.Record(0)) == 0) && (n.right() == 0 || len(n.Record(0)) >= locationSize)
	for slot := firstSlot; ok && slot < n.Count(); slot++ {
		ok = len(n.Record(slot)) >= locationSize+trailerAt(n.level())
	}
	if !ok || n.right() == p.ID().Number {
		return errcode.Damaged.About("malformed tree node")
	}
	return nil
}
