package blink

import (
	"bytes"
	"slices"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/slotted"
	"github.com/hamaldb/hamal/internal/wire"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

// fullSize is how far ascending inserts and bulk builds fill a node.
const fullSize = slotted.Capacity * 15 / 16

// An image is a node's content, as changes of structure cut and join it. It may
// be larger than a page, and it may point into one.
type image struct {
	level   uint8
	right   page.Number
	high    []byte
	records [][]byte
}

func imageOf(n node) image {
	im := image{level: n.level(), right: n.right(), high: n.Record(0), records: make([][]byte, 0, n.Count())}
	for slot := firstSlot; slot < n.Count(); slot++ {
		im.records = append(im.records, n.Record(slot))
	}
	return im
}

// size is the room that the image takes in a page.
func (im image) size() int {
	size := slotted.SlotSize + len(im.high)
	for _, r := range im.records {
		size += slotted.SlotSize + len(r)
	}
	return size
}

// join appends the right neighbour's content.
func (im image) join(right image) image {
	records := slices.Concat(im.records, right.records)
	if im.level > 0 {
		first := right.records[0]
		records[len(im.records)] = slices.Concat(im.high, first[len(first)-childSize:])
	}
	return image{im.level, right.right, right.high, records}
}

// cut divides an image before record i. The second part is to be page n.
func (im image) cut(i int, n page.Number) (left, right image) {
	trailer := trailerAt(im.level)
	boundary := positionIn(im.records[i], trailer)
	right = image{im.level, im.right, im.high, slices.Clone(im.records[i:])}
	if im.level == 0 {
		boundary = separator(positionIn(im.records[i-1], trailer), boundary)
	} else {
		first := right.records[0]
		right.records[0] = append(Position{}.appendTo(nil), first[len(first)-childSize:]...)
	}
	return image{im.level, n, boundary.appendTo(nil), im.records[:i]}, right
}

// divide cuts an image of two records or more so that the first part fits a
// page, and has about the given size. The second is to be page n.
func (im image) divide(size int, n page.Number) (left, right image) {
	i := 1
	for used := len(im.records[0]); i < len(im.records)-1; i++ {
		if used += slotted.SlotSize + len(im.records[i]); used > size {
			break
		}
	}
	for {
		if left, right = im.cut(i, n); left.size() <= slotted.Capacity {
			return left, right
		}
		i--
	}
}

// encode returns the body of FormatNode: level, right link, and each record.
func (im image) encode() []byte {
	body := wire.AppendUint(wire.AppendUint(make([]byte, 0, im.size()+8), im.level), im.right)
	body = wire.AppendBytes(body, im.high)
	for _, r := range im.records {
		body = wire.AppendBytes(body, r)
	}
	return body
}

// into returns the edit that makes a page hold the image.
func (im image) into(f *bufferpool.Frame) txmgr.Edit {
	return txmgr.Edit{Frame: f, Code: registry.FormatNode, Body: im.encode()}
}

// A boundary is where a node ends, copied so that it outlasts the node's latch.
type boundary struct {
	high  Position
	right page.Number
}

func boundaryOf(n node) boundary {
	high := n.high()
	return boundary{Position{bytes.Clone(high.Key), high.At}, n.right()}
}
