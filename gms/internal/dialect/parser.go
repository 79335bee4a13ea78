package dialect

import (
	"context"
	"fmt"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// Parser is the stock parser with respelling in front of it. The zero value is ready.
type Parser struct{}

var _ sql.Parser = Parser{}

// ParseSimple parses one statement under the default sql_mode.
func (Parser) ParseSimple(query string) (ast.Statement, error) {
	tree, _, _, err := parse(context.Background(), query, false, ast.ParserOptions{})
	return tree, err
}

// Parse is ParseWithOptions under the session's sql_mode.
func (p Parser) Parse(ctx *sql.Context, query string, multi bool) (tree ast.Statement, text, remainder string, err error) {
	return p.ParseWithOptions(ctx, query, ';', multi, sql.LoadSqlMode(ctx).ParserOptions())
}

// ParseWithOptions parses query, or its first statement if multi is set. It
// returns that statement's text and what follows it, neither of them respelled.
func (Parser) ParseWithOptions(ctx context.Context, query string, delimiter rune, multi bool, o ast.ParserOptions) (tree ast.Statement, text, remainder string, err error) {
	query = sql.RemoveSpaceAndDelimiter(query, delimiter)
	tree, text, end, err := parse(ctx, query, multi, o)
	return tree, text, query[end:], err
}

// ParseOneWithOptions parses the first statement of query, and returns where the next starts.
func (Parser) ParseOneWithOptions(ctx context.Context, query string, o ast.ParserOptions) (ast.Statement, int, error) {
	tree, _, end, err := parse(ctx, query, true, o)
	return tree, end, err
}

// parse returns a statement's tree, its text and its end in query. Positions in
// the tree are good for both text and query. After an error, the statement is
// taken to be all of query, so that nothing after it runs.
func parse(ctx context.Context, query string, multi bool, o ast.ParserOptions) (tree ast.Statement, text string, end int, err error) {
	// Cutting first keeps a long script from being scanned once for each statement.
	text, end = query, len(query)
	if multi {
		text, end = firstStatement(query, o)
	}
	written := ResolveComments(text, o)
	if s := NewScanner(written, o); s.Next().Kind == End {
		return nil, text, end, ast.ErrEmpty
	}
	r, err := respell(written, o)
	if err != nil {
		return nil, query, len(query), err
	}
	uncut := multi && len(text) == len(query)
	err = r.parseQuoting(o, func(text string) (err error) {
		defer func() {
			if cause := recover(); cause != nil { // as the stock parser does at some odd spellings
				err = fmt.Errorf("the parser cannot read this statement: %v", cause)
			}
		}()
		if uncut {
			tree, end, err = ast.ParseOneWithOptions(ctx, text, o)
		} else {
			tree, err = ast.ParseWithOptions(ctx, text, o)
		}
		return err
	})
	if err == nil {
		err = vetPartitions(tree)
	}
	if err != nil {
		return nil, query, len(query), err
	}
	if uncut {
		_, end = r.origin(0, end)
		end = min(end, len(query))
		written = written[:end]
	}
	if len(r.passes) > 0 || strings.Contains(written, shareMark) {
		r.restore(tree, written)
	} else if ddl, ok := tree.(*ast.DDL); ok {
		r.restoreBody(ddl, written)
	} else {
		r.restoreHeadings(tree)
	}
	markConversion(tree, written, o)
	return tree, trimEnd(written), end, nil
}

// After returns the statements that follow one which ends at end.
func After(text string, end int) string { return strings.TrimLeft(text[end:], ";"+spaces) }

// firstStatement returns query up to its first semicolon, and the position
// after that. A routine's body can have semicolons of its own, and only the
// parser can tell where it ends, so then it returns the whole of query.
func firstStatement(query string, o ast.ParserOptions) (text string, end int) {
	s := NewScanner(query, o)
	if !strings.Contains(query, ";") ||
		s.AcceptAny("CREATE", "ALTER") && ObjectOf(s).IsAny("TRIGGER", "PROCEDURE", "FUNCTION", "EVENT") {
		return query, len(query)
	}
	for {
		if t := s.Next(); t.Kind == End || t.Is(";") && !s.conditional {
			return query[:t.Pos], t.End()
		}
	}
}
