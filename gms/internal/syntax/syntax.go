// Package syntax is the parser that GMS is given. It offers a statement to the
// packages that have grammars of their own, or else to package dialect, and then
// amends the tree.
package syntax

import (
	"context"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/accounts"
	"github.com/hamaldb/hamal/gms/internal/compound"
	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/locking"
	"github.com/hamaldb/hamal/gms/internal/routine"
	"github.com/hamaldb/hamal/gms/internal/upkeep"
)

// Parser is a sql.Parser. GMS uses it too, for views, triggers and routines.
type Parser struct{}

func (p Parser) ParseSimple(text string) (ast.Statement, error) {
	tree, _, _, err := p.ParseWithOptions(context.Background(), text, ';', false, ast.ParserOptions{})
	return tree, err
}

func (p Parser) Parse(ctx *sql.Context, text string, multi bool) (ast.Statement, string, string, error) {
	return p.ParseWithOptions(ctx, text, ';', multi, sql.LoadSqlMode(ctx).ParserOptions())
}

func (Parser) ParseWithOptions(ctx context.Context, text string, delimiter rune, multi bool, o ast.ParserOptions) (ast.Statement, string, string, error) {
	if tree, parsed, rest, err := parseOwn(text, multi, o); tree != nil || err != nil {
		return tree, parsed, rest, err
	}
	tree, parsed, rest, err := dialect.Parser{}.ParseWithOptions(ctx, text, delimiter, multi, o)
	if err == nil {
		locking.KeepClauses(tree, parsed, o)
		tree = amend(tree)
	}
	return tree, parsed, rest, err
}

func (Parser) ParseOneWithOptions(ctx context.Context, text string, o ast.ParserOptions) (ast.Statement, int, error) {
	tree, end, err := dialect.Parser{}.ParseOneWithOptions(ctx, text, o)
	if err == nil {
		locking.KeepClauses(tree, text, o)
		tree = amend(tree)
	}
	return tree, end, err
}

// Adopt returns the tree, and the text, that Parser would have given for a tree
// that some other parser made. It may change that tree.
func Adopt(text string, tree ast.Statement, o ast.ParserOptions) (ast.Statement, string) {
	if own, parsed, _, _ := parseOwn(text, false, o); own != nil {
		return own, parsed
	}
	locking.KeepClauses(tree, text, o)
	return amend(tree), text
}

// parseOwn reads the statements that have parsers of their own: those on
// routines, locking an account, and the upkeep of tables. For any other, the tree
// and the error are nil.
func parseOwn(text string, multi bool, o ast.ParserOptions) (tree ast.Statement, parsed, rest string, err error) {
	text = strings.TrimSpace(text)
	tree, end := upkeep.Parse(text, o)
	if tree == nil {
		tree, end = accounts.Parse(text, o)
	}
	if tree == nil {
		if tree, end, err = routine.Parse(text, Parser{}, o); tree == nil || err != nil {
			return nil, "", "", err
		}
	}
	parsed = dialect.ResolveComments(text, o)
	after := dialect.NewScanner(parsed[end:], o)
	if ended, next := after.Accept(";"), after.Peek(); next.Kind == dialect.End {
		return tree, parsed[:end], "", nil
	} else if !ended || !multi {
		return nil, "", "", compound.Unexpected(next)
	}
	return tree, parsed[:end], strings.TrimSpace(text[end+after.Pos():]), nil
}
