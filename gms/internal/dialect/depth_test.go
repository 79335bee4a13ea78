package dialect

import (
	"errors"
	"strings"
	"testing"
)

// A shape is a statement that grows by repeating its open and close parts.
type shape struct{ start, open, middle, close string }

func (s shape) times(n int) string {
	return s.start + strings.Repeat(s.open, n) + s.middle + strings.Repeat(s.close, n)
}

func TestTallStatementsAreRefused(t *testing.T) {
	const routine = "CREATE PROCEDURE p() "
	chain := strings.Repeat("+1", maxDepth/10)
	for _, s := range []shape{
		{"SELECT ", "1+", "1", ""},
		{"SELECT ", "NOT ", "1", ""},
		{"SELECT ", "~", "1", ""},
		{"SELECT ", "_binary ", "'a'", ""},
		{"SELECT ", "'a' ", "", ""},
		{"SELECT ", "", "a", " COLLATE utf8mb4_bin"},
		{"SELECT ", "(", "1", ")"},
		{"SELECT ", "f(1,", "1", ")"},
		{"SELECT ", "CASE WHEN 1 THEN ", "1", " END"},
		{"SELECT ", "CASE WHEN end THEN ", "1", " END"},
		{"SELECT 1 WHERE ", "a=1 OR ", "1", ""},
		{"SELECT 1,2", "", "", " UNION SELECT 1,2"},
		{"SELECT 1 FROM t", "", "", " JOIN t"},
		{"SELECT 1 FROM t", "", "", ",t"},
		{"WITH ", "c AS (SELECT 1), ", "d AS (SELECT 1) SELECT 1", ""},
		{routine, "BEGIN SET a=1; ", "SET a=1", "; END"},
		{routine, "IF (a) THEN SET a=1; ", "SET a=1", "; END IF"},
		{routine, "IF a THEN ", "SET a=1", "; END IF"},
		{routine, "CASE a WHEN 1 THEN SET a=1; ", "SET a=1", "; END CASE"},
		{routine, "REPEAT ", "SET a=1", "; UNTIL a END REPEAT"},
	} {
		mustParse(t, s.times(15))
		if _, err := (Parser{}).ParseSimple(s.times(2 * maxDepth)); !errors.Is(err, errTooDeep) {
			t.Errorf("%s: %v", s.times(2), err)
		}
	}
	for _, query := range []string{
		shape{"SELECT ", "1+", "1", ""}.times(1_000_000),
		// Short chains add up when each is the first operand of the next.
		shape{"SELECT ", "(", "1", chain + ")"}.times(20),
		shape{"SELECT ", "CASE WHEN 1 THEN ", "1", chain + " ELSE 0 END"}.times(20),
	} {
		if _, err := (Parser{}).ParseSimple(query); !errors.Is(err, errTooDeep) {
			t.Errorf("%.40s: %v", query, err)
		}
	}
}

// The stock tokenizer would see code where these have a quote.
func TestQuotesCannotHideDepth(t *testing.T) {
	tall := strings.Repeat("NOT ", maxDepth)
	for _, query := range []string{"SELECT x'z " + tall + "'", "SELECT @`+ " + tall + "`", "SELECT @@a.' " + tall + "'", "SELECT '" + tall} {
		if _, err := (Parser{}).ParseSimple(query); !errors.Is(err, errMalformed) {
			t.Errorf("%.40s: %v", query, err)
		}
	}
}

func TestWideStatementsPass(t *testing.T) {
	for _, c := range []struct {
		shape
		n int
	}{
		{shape{"SELECT 1 FROM t WHERE a IN (", "-1,", "1)", ""}, 100_000},
		{shape{"INSERT INTO t VALUES ", "(-1,N'a',_binary 'b'),", "(1,2,3)", ""}, 100_000},
		{shape{"UPDATE t SET a = CASE ", "WHEN id=1 THEN IF(a,-1,2) ", "END", ""}, 2 * maxDepth},
		{shape{"SELECT ", "CASE WHEN a THEN 1 END + 1, ", "1", ""}, 2 * maxDepth},
		{shape{"CREATE PROCEDURE p() BEGIN ", "IF a THEN BEGIN SET a=1; END; END IF; ", "END", ""}, 2 * maxDepth},
		{shape{"SELECT 1 FROM t WHERE ", "(a=1 AND b=2) OR ", "1", ""}, maxDepth - 10},
	} {
		if _, err := (Parser{}).ParseSimple(c.times(c.n)); err != nil {
			t.Errorf("%s: %v", c.times(2), err)
		}
	}
}
