package space

import (
	"encoding/binary"
	"fmt"

	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/wire"
	"github.com/hamaldb/hamal/registry"
)

// PagesIn returns the number of pages in a container, going by its first.
func PagesIn(first *page.Page) page.Number { return pageCount(first) }

// DescribePage returns a map page's fields as lines for people.
func DescribePage(p *page.Page) ([]string, error) {
	if p.ID().Number != 0 {
		return nil, nil
	}
	lines := []string{fmt.Sprintf("pages %d", pageCount(p))}
	for n := range Counters {
		lines = append(lines, fmt.Sprintf("counter %d = %d", n, binary.LittleEndian.Uint64(counterBytes(p, n))))
	}
	return lines, nil
}

// DescribeChange returns the body of one of this module's changes as text.
func DescribeChange(code registry.Code, body []byte) (string, error) {
	in := wire.NewReader(body)
	var text string
	switch code {
	case registry.SetPageClass:
		in.Uint() // the width
		text = fmt.Sprintf("of=%d class=%d", in.Uint(), in.Uint())
	case registry.SetCounter:
		text = fmt.Sprintf("counter=%d value=%d", in.Uint(), in.Uint())
	default:
		text = fmt.Sprintf("pages=%d", in.Uint())
	}
	return text, in.Err()
}
