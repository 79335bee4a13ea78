package dialect

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

func mustParse(t *testing.T, query string) ast.Statement {
	t.Helper()
	tree, err := Parser{}.ParseSimple(query)
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	return tree
}

func TestLockingClausesReachTheTree(t *testing.T) {
	for clause, want := range map[string]Locking{
		"FOR UPDATE":                       {Strength: ForUpdate},
		"FOR UPDATE NOWAIT":                {Strength: ForUpdate, OnLocked: NoWait},
		"FOR UPDATE OF `nowait`":           {Strength: ForUpdate, Of: []string{"nowait"}},
		"FOR SHARE":                        {Strength: ForShare},
		"for share nowait":                 {Strength: ForShare, OnLocked: NoWait},
		"FOR SHARE OF t, d.u SKIP LOCKED":  {Strength: ForShare, OnLocked: SkipLocked, Of: []string{"t", "u"}},
		"LOCK IN SHARE MODE":               {Strength: ForShare},
		"LOCK IN SHARE MODE SKIP LOCKED":   {Strength: ForShare, OnLocked: SkipLocked},
		"/*!80001 FOR SHARE OF t */NOWAIT": {Strength: ForShare, OnLocked: NoWait, Of: []string{"t"}},
	} {
		for _, form := range []string{
			"SELECT a FROM t %s",
			"SELECT 1 UNION SELECT a FROM t %s",
			"WITH c AS (SELECT a FROM t %s) SELECT 1",
			"INSERT INTO u VALUES ((SELECT a FROM t %s))",
			"CREATE VIEW v AS SELECT a FROM t %s",
			"CREATE TRIGGER g BEFORE INSERT ON u FOR EACH ROW SET new.a = (SELECT a FROM t %s)",
			"CREATE PROCEDURE p() BEGIN DECLARE c CURSOR FOR SELECT a FROM t %s; END",
		} {
			query := fmt.Sprintf(form, clause)
			again, _ := respelled(query, defaultMode)
			for _, text := range []string{query, again} {
				var got []Locking
				Walk(mustParse(t, text), func(node any) {
					if l, ok := node.(*ast.Lock); ok && LockingOf(l).Strength != NoLock {
						got = append(got, LockingOf(l))
					}
				})
				if !reflect.DeepEqual(got, []Locking{want}) {
					t.Errorf("%s: %+v", text, got)
				}
			}
		}
	}
}

func TestScriptsSplitAsWritten(t *testing.T) {
	statements := []string{
		"SELECT N'a;b' FOR SHARE",
		"/*M!100616 SET NOTE_VERBOSITY=0 */",
		"CREATE PROCEDURE p(y YEAR(4)) BEGIN DO 1, 2; SELECT N'é' FOR SHARE NOWAIT; END",
		"CREATE DEFINER=CURRENT_USER TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET new.a = N'x'",
		"ALTER VIEW v AS SELECT größe FROM t",
		"DO 3",
	}
	rest := strings.Join(statements, " ;\n") + ";"
	for i, want := range statements {
		_, text, remainder, err := Parser{}.ParseWithOptions(t.Context(), rest, ';', true, defaultMode)
		if empty := i == 1; errors.Is(err, ast.ErrEmpty) != empty || err != nil && !empty || strings.TrimSpace(text) != want {
			t.Fatalf("got %q (%v), want %q", text, err, want)
		}
		if rest = remainder; strings.TrimSpace(rest) != strings.Join(statements[i+1:], " ;\n") {
			t.Fatalf("%q is followed by %q", text, rest)
		}
	}
	if _, _, rest, err := (Parser{}).ParseWithOptions(t.Context(), "SELEC 1; DROP TABLE t", ';', true, defaultMode); err == nil || rest != "" {
		t.Errorf("after a syntax error (%v), %q is left to run", err, rest)
	}
	if _, err := (Parser{}).ParseSimple("SELECT 1; SELECT 2"); err == nil {
		t.Error("two statements passed for one")
	}
}

func TestBodiesAreStoredAsWritten(t *testing.T) {
	for _, c := range []struct{ before, body, after string }{
		{"CREATE VIEW v AS ", "SELECT 1", ""},
		{"CREATE DEFINER=CURRENT_USER VIEW v AS ", "SELECT N'a' FROM t FOR SHARE", ""},
		{"ALTER VIEW v AS ", "SELECT größe", " "},
		{"/*!50001 CREATE ALGORITHM=MERGE */\n/*!50001 VIEW v AS ", "select cast(1 as int)", " */"},
		{"/*!50003 CREATE*/ /*!50003 TRIGGER g AFTER INSERT ON t FOR EACH ROW ", "BEGIN DO N'*/'; END", "\n*/"},
		{"CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW ", "SET new.a = 1", ""},
		{"CREATE PROCEDURE p(y YEAR(4)) ", "INSERT LOW_PRIORITY t VALUES (0b1)", ""},
	} {
		for _, next := range []string{"", "; SELECT N'next'"} {
			query := c.before + c.body + c.after + next
			tree, text, _, err := Parser{}.ParseWithOptions(t.Context(), query, ';', true, defaultMode)
			if err != nil || strings.Contains(text, "/*!") {
				t.Fatalf("%s is stored as %s (%v)", query, text, err)
			}
			// go-mysql-server cuts the body from either text, and again after parsing the stored one.
			again, _, _, _ := Parser{}.ParseWithOptions(t.Context(), text, ';', false, defaultMode)
			for _, ddl := range []*ast.DDL{tree.(*ast.DDL), again.(*ast.DDL)} {
				for _, source := range []string{query, text} {
					if got := source[ddl.SubStatementPositionStart:ddl.SubStatementPositionEnd]; strings.TrimSpace(got) != c.body {
						t.Errorf("the body of %s is %q", source, got)
					}
				}
			}
		}
	}
}

func TestHeadingsAreAsWritten(t *testing.T) {
	want := []string{"CAST(1 AS UNSIGNED INT)", "0b1", "1--1", "é + 1", "a IS UNKNOWN", "1 + 1", "x"}
	var got []string
	for _, column := range mustParse(t, "SELECT HIGH_PRIORITY "+strings.Join(want[:6], ", ")+", N'x' FROM t").(*ast.Select).SelectExprs {
		got = append(got, column.(*ast.AliasedExpr).InputExpression)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestNamesThatTheStockParserTakesForKeywords(t *testing.T) {
	for word := range usurped {
		for _, form := range []string{
			"CREATE TABLE W (W INT COMMENT 'c', KEY W (W))",
			"ALTER TABLE W ADD a INT AFTER W",
			"SELECT W, W.W, COUNT(W) + 1 FROM t W WHERE W = 1 ORDER BY W",
			"INSERT INTO W (W) VALUES (1) ON DUPLICATE KEY UPDATE W = W",
		} {
			query := strings.ReplaceAll(strings.ReplaceAll(form, "WHERE", "where"), "W", word)
			if _, err := (Parser{}).ParseSimple(query); err != nil {
				t.Errorf("%s: %v", query, err)
			}
		}
	}
	if _, err := (Parser{}).ParseSimple("SELECT 1 1 comment"); err == nil {
		t.Error("a faulty statement passed")
	}
}
