package sqllogic

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// dialect is the name that skipif and onlyif know this kind of server by.
const dialect = "mysql"

// A record is a statement or a query, with what it must give.
type record struct {
	line     int
	sql      string
	mustFail bool
	types    string // a letter for each column; empty for a statement
	order    string // nosort, rowsort or valuesort
	label    string // queries with one label give one result
	want     []string
	given    bool // whether want was stated
}

// parse returns the records that apply to the dialect, up to any halt.
func parse(text string) ([]record, error) {
	var records []record
	lines := strings.Split(strings.ReplaceAll(text, "\r\n", "\n"), "\n")
	applies := true
	for i := 0; i < len(lines); i++ {
		words := strings.Fields(lines[i])
		if len(words) == 0 || words[0][0] == '#' {
			continue
		}
		r := record{line: i + 1}
		switch keyword := words[0]; {
		case (keyword == "skipif" || keyword == "onlyif") && len(words) > 1:
			applies = applies && (words[1] == dialect) == (keyword == "onlyif")
			continue
		case keyword == "halt" && applies:
			return records, nil
		case keyword == "halt" || keyword == "hash-threshold": // a result says itself whether it is hashed
			applies = true
			continue
		case keyword == "statement" && len(words) > 1:
			r.mustFail = words[1] == "error"
		case keyword == "query" && len(words) > 1:
			words = append(words, "", "")
			r.types, r.order, r.label = words[1], words[2], words[3]
		default:
			return nil, fmt.Errorf("line %d: %q begins no record", i+1, lines[i])
		}
		body := lines[i+1:]
		if end := slices.Index(body, ""); end >= 0 {
			body = body[:end]
		}
		i += len(body)
		if divider := slices.Index(body, "----"); divider >= 0 {
			body, r.want, r.given = body[:divider], body[divider+1:], true
		}
		if r.sql = strings.Join(body, "\n"); applies {
			records = append(records, r)
		}
		applies = true
	}
	return records, nil
}

func TestParse(t *testing.T) {
	got, err := parse(strings.Join([]string{
		"hash-threshold 8", "",
		"statement error", "A", "B", "",
		"skipif mysql # why", "query I nosort", "C", "----", "1", "",
		"onlyif sqlite", "halt", "",
		"skipif oracle", "onlyif mysql", "query IT rowsort x", "D", "----", "1", "a", "",
		"halt", "", "statement ok", "E",
	}, "\r\n"))
	want := []record{
		{line: 3, sql: "A\nB", mustFail: true},
		{line: 18, sql: "D", types: "IT", order: "rowsort", label: "x", want: []string{"1", "a"}, given: true},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, want)
	}
	if _, err := parse("SELECT 1"); err == nil {
		t.Error("a line outside any record was accepted")
	}
}
