package shell

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dustin/go-humanize/english"
	"github.com/mattn/go-runewidth"

	"github.com/hamaldb/hamal/cmd/hamal/internal/terminal"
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
			return english.Plural(returned, "row", "") + " in set", nil
		case errors.Is(err, io.EOF):
			return "Query OK, " + english.Plural(affected, "row", "") + " affected", nil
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

// visibleLines is terminal.Visible for each line of a text, such as a table's definition.
func visibleLines(value string) []string {
	if !utf8.ValidString(value) {
		return []string{terminal.Visible(value)}
	}
	lines := strings.Split(value, "\n")
	for i, line := range lines {
		lines[i] = terminal.Visible(strings.ReplaceAll(line, "\t", "    "))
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
		names[i] = terminal.Visible(name)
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
