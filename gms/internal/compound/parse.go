package compound

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// maxNesting is how deep statements may lie within others.
const maxNesting = 255

// A parser keeps its first error, and from then on finds only the end of the text.
type parser struct {
	*dialect.Scanner
	Source
	program *Program
	scope   *scope
	labels  []*label // that LEAVE and ITERATE can reach
	nesting int
	returns bool
	err     error
}

func (p *parser) inFunction() bool { return p.program.Returns != nil }

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err, *p.Scanner = err, dialect.Scanner{}
	}
}

func (p *parser) failSyntax() { p.fail(Unexpected(p.Peek())) }

// Unexpected returns the error for a token that the grammar has no place for.
func Unexpected(t dialect.Token) error {
	return syntaxError("syntax error at position %d near '%.80s'", t.End()+1, t.Text)
}

func syntaxError(format string, args ...any) error {
	return sql.ErrSyntaxError.New(fmt.Sprintf(format, args...))
}

func (p *parser) expect(words ...string) {
	if !p.Accept(words...) {
		p.failSyntax()
	}
}

func (p *parser) name() string {
	if !p.Peek().IsName() {
		p.failSyntax()
	}
	return p.Next().Value()
}

func fold(name string) string { return strings.ToLower(name) }

// until passes tokens up to the end of the statement or one of the stops, and
// returns their text. A stop does not count within parentheses or a CASE.
func (p *parser) until(stops ...string) string {
	from := p.Peek().Pos
	var open []string // what closes each
	for previous := (dialect.Token{}); ; previous = p.Next() {
		switch t := p.Peek(); {
		case t.EndsStatement(), len(open) == 0 && t.IsAny(stops...) && !previous.Is("."):
			return p.Since(from)
		case previous.Is("."):
		case t.Is("("):
			open = append(open, ")")
		case t.Is("CASE"):
			open = append(open, "END")
		case len(open) > 0 && t.Is(open[len(open)-1]):
			open = open[:len(open)-1]
		}
	}
}

// tree parses plain SQL, and points its names at the variables in scope.
func (p *parser) tree(text string, refer func(*variable) ast.Expr) ast.Statement {
	if p.err != nil {
		return nil
	}
	tree, _, _, err := p.Parser.ParseWithOptions(context.Background(), text, ';', false, p.Options)
	if err != nil {
		p.fail(syntaxError("%s, in: %.80s", err, text))
		return nil
	}
	var affected ast.SQLNode = tree
	if ddl, ok := tree.(*ast.DDL); ok { // what it defines outlives the variables
		if ddl.OptSelect == nil {
			return tree
		}
		affected = ddl.OptSelect
	}
	dialect.Walk(affected, func(node any) {
		switch n := node.(type) {
		case *ast.AliasedExpr:
			if name, ok := n.Expr.(*ast.ColName); ok && p.variableAt(name) != nil {
				n.InputExpression = name.Name.String() // its heading
			}
		case *ast.Limit:
			p.vetLimit(n.Rowcount)
			p.vetLimit(n.Offset)
		}
	})
	dialect.ReplaceColumns(affected, func(column *ast.ColName) ast.Expr {
		if v := p.variableAt(column); v != nil {
			return refer(v)
		}
		return column
	})
	return tree
}

func (p *parser) vetLimit(e ast.Expr) {
	if name, ok := e.(*ast.ColName); ok {
		if v := p.scope.variable(name.Name.String()); v != nil && !types.IsInteger(v.typ) {
			p.fail(sqlerr.ErrLimitType.New(v.name, v.typ))
		}
	}
}

func (p *parser) variableAt(column *ast.ColName) *variable {
	switch {
	case column.Qualifier.IsEmpty():
		return p.scope.variable(column.Name.String())
	case column.Qualifier.DbQualifier.IsEmpty():
		return p.field(column.Qualifier.Name.String(), column.Name.String())
	}
	return nil
}

// statements reads statements, each with its semicolon, up to one of the stops.
func (p *parser) statements(stops ...string) step {
	var steps []step
	for p.err == nil && !p.Peek().IsAny(stops...) {
		steps = append(steps, p.statement())
		p.expect(";")
	}
	return sequence(steps)
}

func sequence(steps []step) step {
	steps = slices.DeleteFunc(steps, func(s step) bool { return s == nil })
	return func(c *call) error {
		for _, s := range steps {
			if err := s(c); err != nil {
				return err
			}
		}
		return nil
	}
}

func (p *parser) statement() step {
	if p.nesting++; p.nesting > maxNesting {
		p.fail(syntaxError("routine is too deep: the limit is %d nested statements", maxNesting))
		return nil
	}
	defer func() { p.nesting-- }()

	if ahead := *p.Scanner; ahead.Next().IsName() && ahead.Accept(":") {
		name := p.name()
		p.Next()
		return p.labelled(name)
	}
	switch {
	case p.Peek().IsAny("BEGIN", "LOOP", "WHILE", "REPEAT"):
		return p.labelled("")
	case p.Accept("IF"):
		return p.ifStatement()
	case p.Accept("CASE"):
		return p.caseStatement()
	case p.Accept("LEAVE"):
		return p.jump(false)
	case p.Accept("ITERATE"):
		return p.jump(true)
	}
	return p.scope.guard(p.simpleStatement())
}

// simpleStatement reads a statement that has no others in it.
func (p *parser) simpleStatement() step {
	switch {
	case p.Accept("RETURN"):
		return p.returnStatement()
	case p.Accept("OPEN"):
		return p.cursor().open
	case p.Accept("FETCH"):
		return p.fetch()
	case p.Accept("CLOSE"):
		return p.cursor().close
	case p.Accept("SIGNAL"):
		return p.signal(false)
	case p.Accept("RESIGNAL"):
		return p.signal(true)
	case p.Accept("GET"):
		return p.diagnostics()
	case p.Accept("SET"):
		return p.set()
	}
	return p.plainStatement()
}
