package tuples

import (
	"fmt"

	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/slotted"
	"github.com/hamaldb/hamal/registry"
)

// shownBytes is how much of a tuple a description quotes.
const shownBytes = 48

// A PageSummary says how a heap page is used.
type PageSummary struct {
	Tuples int // that start in it, and are not deleted
	Free   int // bytes
	Empty  bool
}

// Summarize reads a heap page that comes straight from its file.
func Summarize(raw *page.Page) (PageSummary, error) {
	if err := validatePage(raw); err != nil {
		return PageSummary{}, err
	}
	p := slotted.Of(raw)
	s := PageSummary{Free: p.Free(), Empty: occupied(p) == 0}
	for slot := range p.Count() {
		if r := headAt(p, slot); r != nil && !r.version().Deleted {
			s.Tuples++
		}
	}
	return s, nil
}

// DescribePage returns a heap page's slots as lines for people.
func DescribePage(raw *page.Page) ([]string, error) {
	s, err := Summarize(raw)
	if err != nil {
		return nil, err
	}
	p := slotted.Of(raw)
	lines := []string{fmt.Sprintf("slots=%d tuples=%d free=%d", p.Count(), s.Tuples, s.Free)}
	for slot := range p.Count() {
		r := recordAt(p, slot)
		if r == nil {
			continue
		}
		line := fmt.Sprintf("slot %d %s", slot, r.version().Describe())
		if r.image().segment() {
			line += " segment"
		}
		data, l := r.image().split()
		if l.next != 0 {
			line += fmt.Sprintf(" next=%d:%d rest=%d", l.next.Page(), l.next.Slot(), l.rest)
		}
		lines = append(lines, fmt.Sprintf("%s bytes=%d %+q", line, len(data), data[:min(len(data), shownBytes)]))
	}
	return lines, nil
}

// DescribeChange returns the body of one of this module's changes as text.
func DescribeChange(code registry.Code, body []byte) (string, error) {
	if code == registry.FormatHeapPage {
		return "", nil
	}
	c, err := decodeChange(body)
	text := fmt.Sprintf("slot=%d size=%d", c.slot, c.size)
	if c.flags&deletes != 0 {
		text += " deletes"
	}
	if c.flags&hasBefore != 0 {
		text += fmt.Sprintf(" before=(%s)", c.before.Describe())
	}
	if len(c.data) > 0 {
		text += fmt.Sprintf(" bytes=%d %+q", len(c.data), c.data[:min(len(c.data), shownBytes)])
	}
	return text, err
}
