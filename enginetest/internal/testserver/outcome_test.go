package testserver

import (
	"io"
	"slices"
	"testing"

	"github.com/go-sql-driver/mysql"
)

func TestAnOutcomeMatchesOnlyWhatDescribesIt(t *testing.T) {
	expectations := []string{
		"ok", "none", "blocks", "broken", "affected 0", "affected 1", "affected 10", "(1,a)", "(1,a) (2,b)",
		"error", "error 12", "error 1213", "error 1213 40001", "error 1213 HY000", "blocks | affected 10",
	}
	deadlock := &mysql.MySQLError{Number: 1213, SQLState: [5]byte([]byte("40001")), Message: "Deadlock found"}
	for _, c := range []struct {
		outcome Outcome
		want    []string
	}{
		{Outcome{Affected: 10}, []string{"ok", "affected 10", "blocks | affected 10"}},
		{Outcome{Rows: [][]string{}}, []string{"ok", "none"}},
		{Outcome{Rows: [][]string{{"1", "a"}, {"2", "b"}}}, []string{"ok", "(1,a) (2,b)"}},
		{Outcome{Rows: [][]string{{"1", "a"}}, Err: deadlock}, []string{"error", "error 1213", "error 1213 40001"}},
		{Outcome{Err: errUnanswered}, []string{"blocks", "blocks | affected 10"}},
		{Outcome{Err: io.EOF}, []string{"broken"}},
	} {
		got := slices.DeleteFunc(slices.Clone(expectations), func(e string) bool { return !c.outcome.Matches(e) })
		if !slices.Equal(got, c.want) {
			t.Errorf("%s matches %q, want %q", c.outcome, got, c.want)
		}
	}
}
