package blink

import (
	"fmt"

	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/wire"
	"github.com/hamaldb/hamal/registry"
)

// shownBytes is how much of a key a description quotes.
const shownBytes = 48

// A NodeSummary says where a node leads and how it is used.
type NodeSummary struct {
	Level      int // zero for a leaf
	Right      page.Number
	FirstChild page.Number
	Entries    int // or children; deleted entries do not count
	Free       int // bytes
}

// Summarize reads a tree page that comes straight from its file.
func Summarize(p *page.Page) (NodeSummary, error) {
	if err := validateNode(p); err != nil {
		return NodeSummary{}, err
	}
	n := nodeOf(p)
	s := NodeSummary{Level: int(n.level()), Right: n.right(), Free: n.Free()}
	if s.Level > 0 {
		s.FirstChild = n.child(firstSlot)
	}
	for slot := firstSlot; slot < n.Count(); slot++ {
		if s.Level > 0 || !n.entry(slot).Deleted {
			s.Entries++
		}
	}
	return s, nil
}

// DescribePage returns a node's slots as lines for people.
func DescribePage(p *page.Page) ([]string, error) {
	s, err := Summarize(p)
	if err != nil {
		return nil, err
	}
	n := nodeOf(p)
	lines := []string{fmt.Sprintf("level=%d right=%d entries=%d free=%d", s.Level, s.Right, s.Entries, s.Free)}
	if s.Right != 0 {
		lines = append(lines, "high "+n.high().describe())
	}
	for slot := firstSlot; slot < n.Count(); slot++ {
		line := fmt.Sprintf("slot %d %s ", slot, n.position(slot).describe())
		if s.Level > 0 {
			lines = append(lines, fmt.Sprint(line, "child=", n.child(slot)))
		} else {
			lines = append(lines, line+n.entry(slot).Describe())
		}
	}
	return lines, nil
}

func (p Position) describe() string {
	more := ""
	if len(p.Key) > shownBytes {
		p.Key, more = p.Key[:shownBytes], "..."
	}
	return fmt.Sprintf("key=%x%s at=%d:%d", p.Key, more, p.At.Page(), p.At.Slot())
}

// DescribeChange returns the body of one of this module's changes as text.
func DescribeChange(code registry.Code, body []byte) (text string, _ error) {
	in := wire.NewReader(body)
	switch code {
	case registry.FormatNode:
		text = fmt.Sprintf("level=%d right=%d bytes=%d", in.Uint(), in.Uint(), len(in.Rest()))
	case registry.CutNode:
		text = fmt.Sprintf("keep=%d right=%d", in.Uint(), in.Uint())
	case registry.LinkChild, registry.UnlinkChild:
		text = fmt.Sprintf("slot=%d", in.Uint())
	default:
		c, err := decodeEntryChange(body)
		if text = fmt.Sprintf("slot=%d %s", c.slot, c.describe()); c.flags&deletes != 0 {
			text += " deletes"
		}
		return text, err
	}
	return text, in.Err()
}
