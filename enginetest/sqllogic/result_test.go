package sqllogic

import (
	"crypto/md5"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var (
	leadingInteger = regexp.MustCompile(`^[-+]?\d+`)
	leadingReal    = regexp.MustCompile(`^[-+]?\d*\.?\d+([eE][-+]?\d+)?`)
	unprintable    = regexp.MustCompile(`[^ -~]`)
)

// spell writes a value as the suite does for an Integer, Real or Text column.
// Text in a numeric column counts as the number that it starts with, or 0.
func spell(kind byte, value string) string {
	switch {
	case value == "NULL":
		return value
	case kind == 'I':
		n, _ := strconv.ParseInt(leadingInteger.FindString(value), 10, 64)
		return strconv.FormatInt(n, 10)
	case kind == 'R':
		x, _ := strconv.ParseFloat(leadingReal.FindString(value), 64)
		return strconv.FormatFloat(x, 'f', 3, 64)
	case value == "":
		return "(empty)"
	}
	return unprintable.ReplaceAllString(value, "@")
}

func hashed(values []string) string {
	sum := md5.New()
	for _, value := range values {
		fmt.Fprintln(sum, value)
	}
	return fmt.Sprintf("%d values hashing to %x", len(values), sum.Sum(nil))
}

// judge compares a query's rows with the record, and with the last result
// under its label.
func (r record) judge(rows [][]string, labelled map[string]string) error {
	spelled := make([][]string, len(rows))
	for i, row := range rows {
		if len(row) != len(r.types) {
			return fmt.Errorf("got %d columns, want %d", len(row), len(r.types))
		}
		for j, value := range row {
			spelled[i] = append(spelled[i], spell(r.types[j], value))
		}
	}
	if r.order == "rowsort" {
		slices.SortFunc(spelled, slices.Compare)
	}
	values := slices.Concat(spelled...)
	if r.order == "valuesort" {
		slices.Sort(values)
	}
	hash := hashed(values)
	if r.given && !slices.Equal(values, r.want) && !slices.Equal([]string{hash}, r.want) {
		return fmt.Errorf("want %s\ngot  %s: %.300s", r.want, hash, strings.Join(values, " "))
	}
	if earlier, ok := labelled[r.label]; ok && !r.given && r.label != "" && hash != earlier {
		return fmt.Errorf("got %s, but %s gave %s", hash, r.label, earlier)
	}
	labelled[r.label] = hash
	return nil
}

func TestJudge(t *testing.T) {
	rows := [][]string{{"2.9", "1.5", ""}, {"-0.5", "NULL", "a\tb"}}
	inOrder := []string{"2", "1.500", "(empty)", "0", "NULL", "a@b"}
	sorted := slices.Concat(inOrder[3:], inOrder[:3])
	for i, c := range []struct {
		record
		passes bool
	}{
		{record{types: "IRT", given: true, want: inOrder}, true},
		{record{types: "IRT", given: true, want: sorted}, false},
		{record{types: "IRT", given: true, want: sorted, order: "rowsort"}, true},
		{record{types: "IRT", given: true, want: []string{hashed(inOrder)}}, true},
		{record{types: "IRT", given: true, want: []string{hashed(sorted)}}, false},
		{record{types: "IRT", given: true}, false},
		{record{types: "IR", given: true, want: inOrder}, false},
		{record{types: "IRT", label: "x"}, false},
		{record{types: "IRT", label: "x", order: "rowsort"}, true},
	} {
		if err := c.judge(rows, map[string]string{"x": hashed(sorted)}); (err == nil) != c.passes {
			t.Errorf("case %d: got %v", i, err)
		}
	}
}
