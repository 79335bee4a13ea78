package shell

import (
	"fmt"
	"io"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/mattn/go-runewidth"
)

// pageRows is how many rows are measured together. A longer result is printed
// as several tables, so that it need not fit in memory.
const pageRows = 10_000

// A table is the rows of one page. Each cell is a list of lines.
type table struct {
	out    io.Writer
	schema sql.Schema
	rows   [][][]string // the headings first
	widths []int
}

func newTable(out io.Writer, schema sql.Schema) printer {
	t := &table{out: out, schema: schema, widths: make([]int, len(schema))}
	t.add(headings(schema))
	return func(row []string) {
		if row != nil {
			t.add(row)
		}
		if len(t.rows) > pageRows || row == nil && len(t.rows) > 1 {
			t.flush()
		}
	}
}

func (t *table) add(row []string) {
	cells := make([][]string, len(row))
	for i, cell := range row {
		cells[i] = visibleLines(cell)
		for _, line := range cells[i] {
			t.widths[i] = max(t.widths[i], runewidth.StringWidth(line))
		}
	}
	t.rows = append(t.rows, cells)
}

func (t *table) flush() {
	rule := "+"
	for _, width := range t.widths {
		rule += strings.Repeat("-", width+2) + "+"
	}
	for i, cells := range t.rows {
		if i <= 1 {
			fmt.Fprintln(t.out, rule)
		}
		t.printRow(cells, i > 0)
	}
	fmt.Fprintln(t.out, rule)
	t.rows = t.rows[:1]
}

func (t *table) printRow(cells [][]string, alignNumbers bool) {
	for line, more := 0, true; more; line++ {
		more = false
		for i, lines := range cells {
			text, fill := "", runewidth.FillRight
			if line < len(lines) {
				text, more = lines[line], more || line+1 < len(lines)
			}
			if alignNumbers && types.IsNumber(t.schema[i].Type) {
				fill = runewidth.FillLeft
			}
			fmt.Fprintf(t.out, "| %s ", fill(text, t.widths[i]))
		}
		fmt.Fprintln(t.out, "|")
	}
}
