package shell

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/mattn/go-runewidth"
)

// A Format is a way to print results.
type Format string

// The formats.
const (
	Table    Format = "table"
	TSV      Format = "tsv" // as mysql --batch prints
	Vertical Format = "vertical"
)

// A printer is given a result's rows one by one, and then nil.
type printer func(row []string)

func hasRows(schema sql.Schema) bool { return len(schema) > 0 && !types.IsOkResultSchema(schema) }

// print writes a result, and returns a line that sums it up. Nothing is written for no rows.
func (f Format) print(ctx *sql.Context, out io.Writer, schema sql.Schema, rows sql.RowIter) (summary string, _ error) {
	emit := map[Format]func(io.Writer, sql.Schema) printer{Table: newTable, TSV: newTSV, Vertical: newVertical}[f](out, schema)
	returned, affected := 0, 0
	for {
		row, err := rows.Next(ctx)
		switch {
		case errors.Is(err, io.EOF) && hasRows(schema):
			emit(nil)
			return count(returned, "row") + " in set", nil
		case errors.Is(err, io.EOF):
			return "Query OK, " + count(affected, "row") + " affected", nil
		case err != nil:
			return "", err
		case types.IsOkResult(row):
			affected += int(row[0].(types.OkResult).RowsAffected)
		case hasRows(schema):
			cells, err := cellsOf(ctx, schema, row)
			if err != nil {
				return "", err
			}
			emit(cells)
			returned++
		}
	}
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

func cellsOf(ctx *sql.Context, schema sql.Schema, row sql.Row) ([]string, error) {
	cells := make([]string, len(schema))
	for i, column := range schema {
		if span, ok := row[i].(types.Timespan); ok {
			cells[i] = span.String() // with no fraction if it is zero
		} else if cells[i] = "NULL"; row[i] != nil {
			value, err := column.Type.SQL(ctx, nil, row[i])
			if err != nil {
				return nil, err
			}
			cells[i] = value.ToString()
		}
	}
	return cells, nil
}

func headings(schema sql.Schema) (names []string) {
	for _, column := range schema {
		names = append(names, column.Name)
	}
	return names
}

// visible keeps a value from giving orders to the terminal.
func visible(value string) string {
	if !utf8.ValidString(value) {
		return fmt.Sprintf("0x%X", value)
	}
	var b strings.Builder
	for _, c := range value {
		if unicode.IsControl(c) {
			b.WriteString(strings.Trim(strconv.QuoteRune(c), "'"))
		} else {
			b.WriteRune(c)
		}
	}
	return b.String()
}

// visibleLines is visible for each line of a text, such as a table's definition.
func visibleLines(value string) []string {
	if !utf8.ValidString(value) {
		return []string{visible(value)}
	}
	lines := strings.Split(value, "\n")
	for i, line := range lines {
		lines[i] = visible(strings.ReplaceAll(line, "\t", "    "))
	}
	return lines
}

var tsvEscapes = strings.NewReplacer(`\`, `\\`, "\t", `\t`, "\n", `\n`, "\x00", `\0`)

func newTSV(out io.Writer, schema sql.Schema) printer {
	pending := [][]string{headings(schema)}
	return func(row []string) {
		if row == nil {
			return
		}
		for _, cells := range append(pending, row) {
			for i, cell := range cells {
				cells[i] = tsvEscapes.Replace(cell)
			}
			fmt.Fprintln(out, strings.Join(cells, "\t"))
		}
		pending = nil
	}
}

func newVertical(out io.Writer, schema sql.Schema) printer {
	names, width, n := headings(schema), 0, 0
	for i, name := range names {
		names[i] = visible(name)
		width = max(width, runewidth.StringWidth(names[i]))
	}
	return func(row []string) {
		if n++; row != nil {
			fmt.Fprintf(out, "%s %d. row %[1]s\n", strings.Repeat("*", 27), n)
		}
		for i, cell := range row {
			fmt.Fprintf(out, "%s: %s\n", runewidth.FillLeft(names[i], width), strings.Join(visibleLines(cell), "\n"))
		}
	}
}
