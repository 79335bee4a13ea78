package dialect

import (
	"os"
	"slices"
	"strings"
	"testing"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

var defaultMode ast.ParserOptions

func tokensOf(text string, o ast.ParserOptions) (tokens []Token) {
	for s := NewScanner(text, o); s.Peek().Kind != End; {
		t := s.Next()
		tokens = append(tokens, Token{Kind: t.Kind, Text: t.Text})
	}
	return tokens
}

// respellCases returns the statements of the data file, each with what it must become.
func respellCases(tb testing.TB) (cases [][2]string) {
	data, err := os.ReadFile("testdata/respell.txt")
	if err != nil {
		tb.Fatal(err)
	}
	for line := range strings.Lines(string(data)) {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		query, want, changes := strings.Cut(line, " => ")
		if !changes {
			want = query
		}
		cases = append(cases, [2]string{query, want})
	}
	return cases
}

// respelled returns query as the stock parser is given it.
func respelled(query string, o ast.ParserOptions) (string, error) {
	r, err := respell(ResolveComments(query, o), o)
	return r.text, err
}

func TestRespell(t *testing.T) {
	for _, c := range respellCases(t) {
		query, want := c[0], c[1]
		got, err := respelled(query, defaultMode)
		if err != nil || !slices.Equal(tokensOf(got, defaultMode), tokensOf(want, defaultMode)) || want == query && got != query {
			t.Errorf("%s\n got %s (%v)\nwant %s", query, got, err, want)
		}
		if _, err := ast.Parse(got); err != nil {
			t.Errorf("%s: %v", got, err)
		}
		if again, _ := respelled(got, defaultMode); again != got {
			t.Errorf("%s\nchanges again, to %s", got, again)
		}
	}
}

func TestEveryRuleHasACase(t *testing.T) {
	matched := map[string]bool{}
	for _, c := range respellCases(t) {
		for s := NewScanner(c[0], defaultMode); s.Peek().Kind != End; s.Next() {
			for _, r := range lookUp(rules, s.Peek()) {
				if _, _, ok := r.match(s); ok {
					matched[r.pattern] = true
				}
			}
		}
	}
	for _, candidates := range rules {
		for _, r := range candidates {
			if !matched[r.pattern] {
				t.Errorf("no case matches %s", r.pattern)
			}
		}
	}
}

func TestQuotesFollowTheMode(t *testing.T) {
	// A backslash escapes a quote in a string, but not in a name.
	const query = `SELECT "a\", N'b' -- "`
	for _, ansi := range []bool{false, true} {
		if got, _ := respelled(query, ast.ParserOptions{AnsiQuotes: ansi}); (got != query) != ansi {
			t.Errorf("ANSI_QUOTES %v: %s", ansi, got)
		}
	}
}

func TestOrdinaryStatementsCostNoAllocation(t *testing.T) {
	if n := testing.AllocsPerRun(10, func() { _, _ = respelled(ordinary, defaultMode) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestScanner(t *testing.T) {
	s := NewScanner("xa /* c */ START 'a''\\n\\%', `b``` x'6162' 0x162 b'1100001' 1.5e-3 1st t.5 @v u@h @@a.b ? 'open", defaultMode)
	if s.Accept("XA", "END") || !s.Accept("XA", "start") {
		t.Fatal("Accept must take all or nothing")
	}
	for _, want := range []Token{
		{Kind: String, Text: "a'\n\\%"}, {Kind: Symbol, Text: ","}, {Kind: QuotedName, Text: "b`"},
		{Kind: Binary, Text: "ab"}, {Kind: Binary, Text: "\x01b"}, {Kind: Binary, Text: "a"},
		{Kind: Number, Text: "1.5e-3"}, {Kind: Word, Text: "1st"},
		{Kind: Word, Text: "t"}, {Kind: Symbol, Text: "."}, {Kind: Word, Text: "5"}, {Kind: Variable, Text: "@v"},
		{Kind: Word, Text: "u"}, {Kind: Symbol, Text: "@"}, {Kind: Word, Text: "h"}, {Kind: Variable, Text: "@@a.b"},
		{Kind: Symbol, Text: "?"}, {Kind: Unclosed, Text: "'open"}, {Kind: End}, {Kind: End},
	} {
		if got := s.Next(); got.Kind != want.Kind || got.Value() != want.Text {
			t.Fatalf("got %+v with the value %q, want %+v", got, got.Value(), want)
		}
	}
}

func FuzzDialect(f *testing.F) {
	for _, c := range respellCases(f) {
		f.Add(c[0], false)
		f.Add(c[0]+"; "+c[1], true)
	}
	f.Fuzz(func(t *testing.T, query string, ansi bool) {
		o := ast.ParserOptions{AnsiQuotes: ansi}
		for _, token := range tokensOf(query, o) {
			token.Value()
		}
		if resolved := ResolveComments(query, o); len(resolved) != len(query) {
			t.Fatalf("resolving comments changes the length: %q", resolved)
		}
		tree, text, end, err := parse(t.Context(), query, true, o)
		if end > len(query) || end == 0 && query != "" {
			t.Fatalf("the statement ends at %d", end)
		}
		if err != nil {
			return
		}
		if ddl, ok := tree.(*ast.DDL); ok {
			_ = text[ddl.SubStatementPositionStart:ddl.SubStatementPositionEnd]
		}
		if _, err := respelled(text, o); err != nil {
			t.Fatalf("%q parses, yet: %v", text, err)
		}
	})
}

const ordinary = "SELECT c, SUM(k) FROM sbtest1 WHERE id BETWEEN 5000 AND 5099 AND pad <> 'x' GROUP BY c FOR UPDATE"

func BenchmarkOrdinaryStatement(b *testing.B) {
	b.Run("respell", func(b *testing.B) {
		for b.Loop() {
			_, _ = respelled(ordinary, defaultMode)
		}
	})
	b.Run("stock parse", func(b *testing.B) {
		for b.Loop() {
			_, _ = ast.Parse(ordinary)
		}
	})
}
