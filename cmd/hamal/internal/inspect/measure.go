package inspect

import (
	"github.com/hamaldb/hamal/blink"
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/space"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/tuples"
)

// A Usage counts the pages that are in use in a heap, a tree, or a level of one.
type Usage struct {
	Pages   int64
	Entries int64 // tuples, entries or children
	Used    int64 // bytes
}

func (u *Usage) add(entries, free int) {
	u.Pages++
	u.Entries += int64(entries)
	u.Used += int64(page.Size - free)
}

// A Measure describes a container. Its file must be up to date, and stand still.
type Measure struct {
	FileSize int64
	Levels   []Usage // from a tree's root down; a heap has one
}

// Total adds the levels up, but counts only the entries of the lowest.
func (m Measure) Total() (total Usage) {
	for _, level := range m.Levels {
		total = Usage{total.Pages + level.Pages, level.Entries, total.Used + level.Used}
	}
	return total
}

// MeasureHeap reads every page of a heap.
func MeasureHeap(store string, id page.ContainerID) (Measure, error) {
	return measure(store, id, (*container).heapLevels)
}

// MeasureTree reads every node of a tree.
func MeasureTree(store string, id page.ContainerID) (Measure, error) {
	return measure(store, id, (*container).treeLevels)
}

func measure(store string, id page.ContainerID, levels func(*container, page.Number) ([]Usage, error)) (m Measure, _ error) {
	c, err := openContainer(store, id)
	if err != nil {
		return m, err
	}
	defer c.Close()
	if m.FileSize, err = c.Size(); err == nil {
		err = c.expect(0, registry.MapPage)
	}
	if err == nil {
		m.Levels, err = levels(c, space.PagesIn(&c.page))
	}
	return m, err
}

func (c *container) heapLevels(pages page.Number) ([]Usage, error) {
	var u Usage
	for n := range pages {
		if err := c.read(n); err != nil {
			return nil, err
		}
		if c.page.Type() != registry.HeapPage {
			continue
		}
		s, err := tuples.Summarize(&c.page)
		if err != nil {
			return nil, c.damaged(n, errcode.Subject(err))
		}
		if !s.Empty {
			u.add(s.Tuples, s.Free)
		}
	}
	return []Usage{u}, nil
}

// treeLevels follows the right links along each level.
func (c *container) treeLevels(pages page.Number) (levels []Usage, _ error) {
	for first := blink.RootPage; first != 0; {
		var u Usage
		for n := first; n != 0; pages-- {
			if pages == 0 {
				return nil, c.damaged(n, "the tree's links form a loop")
			}
			if err := c.expect(n, registry.TreePage); err != nil {
				return nil, err
			}
			s, err := blink.Summarize(&c.page)
			if err != nil {
				return nil, c.damaged(n, errcode.Subject(err))
			}
			if u.add(s.Entries, s.Free); u.Pages == 1 {
				first = s.FirstChild
			}
			n = s.Right
		}
		levels = append(levels, u)
	}
	return levels, nil
}
