package inspect

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hamaldb/hamal/blink"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/space"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/tuples"
)

// A module owns a run of type codes: its page's, and then its changes'.
type module struct {
	first  registry.Code
	names  []string
	page   func(*page.Page) ([]string, error)
	change func(registry.Code, []byte) (string, error)
}

var modules = []module{
	{registry.MapPage, []string{"map", "format-map", "set-class", "set-page-count", "set-counter"}, space.DescribePage, space.DescribeChange},
	{registry.HeapPage, []string{
		"heap", "format-heap-page", "insert-tuple", "update-tuple", "restore-tuple", "remove-tuple", "trim-tuple",
	}, tuples.DescribePage, tuples.DescribeChange},
	{registry.TreePage, []string{
		"tree", "format-node", "cut-node", "link-child", "unlink-child", "insert-entry", "mark-entry", "restore-entry", "remove-entry",
	}, blink.DescribePage, blink.DescribeChange},
}

func moduleOfPage(code registry.Code) (module, bool) {
	if i := slices.IndexFunc(modules, func(m module) bool { return m.first == code }); i >= 0 {
		return modules[i], true
	}
	return module{}, false
}

func describeChange(code registry.Code, body []byte) (string, error) {
	for _, m := range modules {
		if code > m.first && int(code-m.first) < len(m.names) {
			text, err := m.change(code, body)
			return strings.TrimSpace(m.names[code-m.first] + " " + text), err
		}
	}
	return fmt.Sprintf("code=%d bytes=%d", code, len(body)), nil
}
