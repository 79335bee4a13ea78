package compound

import (
	"context"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// A query is plain SQL. It is bound anew for each run, with the variables'
// values as literals, so that they can choose an index.
type query struct {
	text  string
	tree  ast.Statement
	flags *sql.QueryFlags // set for a formula, whose subqueries lock as its caller's would
}

func (p *parser) query(text string) query {
	return query{text: text, tree: p.tree(text, func(v *variable) ast.Expr { return injected(snapshot{v, p.program}) })}
}

func (q query) start(c *call) (sql.Schema, sql.RowIter, error) {
	schema, iter, _, err := c.Runner.QueryWithBindings(c.ctx, q.text, q.tree, nil, q.flags)
	return schema, iter, err
}

func (q query) run(c *call) (Result, error) {
	schema, iter, err := q.start(c)
	if err != nil {
		return Result{}, err
	}
	rows, err := sql.RowIterToRows(c.ctx, iter)
	return Result{schema, rows}, err
}

// execute runs a statement, and keeps what it gives for the program's caller.
func (q query) execute(c *call) error {
	schema, iter, err := q.start(c)
	if err != nil {
		return err
	}
	rows, err := sql.RowIterToRows(c.ctx, iter)
	switch nested, _ := iter.(Nested); {
	case err != nil:
	case nested != nil && nested.Results() != nil:
		c.Results = append(c.Results, nested.Results()...)
	case len(rows) == 1 && types.IsOkResult(rows[0]):
		c.Last = types.GetOkResult(rows[0])
	case len(schema) > 0 && !types.IsOkResultSchema(schema):
		c.Results = append(c.Results, Result{schema, rows})
	default:
		c.Last = types.OkResult{}
	}
	return err
}

// set reads SET. Each assignment is a step, so that later ones see earlier ones.
func (p *parser) set() step {
	if ahead := *p.Scanner; ahead.Accept("TRANSACTION") || ahead.Next().IsName() && ahead.Accept("TRANSACTION") {
		return p.query("SET " + p.until()).execute // its commas separate no assignments
	}
	var steps []step
	for more := true; more; more = p.Accept(",") {
		ahead := *p.Scanner
		if v := p.assignee(&ahead); v != nil {
			*p.Scanner = ahead
			if err := p.program.written(v); err != nil {
				p.fail(err)
			}
			steps = append(steps, assign(p.expression(","), v))
		} else {
			steps = append(steps, p.query("SET "+p.until(",")).execute)
		}
	}
	return sequence(steps)
}

// assignee passes a variable and the sign after it, or else returns nil.
func (p *parser) assignee(s *dialect.Scanner) *variable {
	row, name, ok := s.QualifiedName()
	switch {
	case !ok || !s.Accept("=") && !s.Accept(":", "="):
		return nil
	case row != "":
		return p.field(row, name)
	}
	return p.scope.variable(name)
}

func (p *parser) plainStatement() step {
	if p.Accept("DECLARE") {
		p.Next()
		p.fail(p.misplaced())
	}
	if p.Peek().EndsStatement() {
		p.failSyntax()
	}
	if ahead := *p.Scanner; ahead.Accept("CREATE") {
		if kind := dialect.ObjectOf(ahead); kind.IsAny("FUNCTION", "PROCEDURE", "TRIGGER", "EVENT") {
			p.fail(sqlerr.ErrNestedRoutine.New(strings.ToUpper(kind.Text)))
		}
	}
	q := p.query(p.until())
	switch n := q.tree.(type) {
	case ast.SelectStatement:
		if n.GetInto() != nil {
			return p.selectInto(q, n)
		}
	case *ast.Call:
		p.passByReference(n)
	case *ast.Load, *ast.Use, *ast.LockTables, *ast.UnlockTables:
		p.fail(sqlerr.Number(1314).New("'%.40s' is not allowed in stored procedures", q.text))
	}
	if !p.inFunction() && p.program.Firing == 0 {
		return q.execute
	}
	if err := vetForFunction(q.tree); err != nil {
		p.fail(err)
	}
	return sequence([]step{q.execute, func(c *call) error {
		if c.Results == nil {
			return nil
		}
		c.Results = nil
		return errResultSet()
	}})
}

func vetForFunction(tree ast.Statement) error {
	switch n := tree.(type) {
	case *ast.Insert, *ast.Update, *ast.Delete, *ast.Set, *ast.Call, *ast.Savepoint, *ast.RollbackSavepoint, *ast.ReleaseSavepoint:
		return nil
	case ast.SelectStatement, *ast.Show, *ast.Explain:
		return errResultSet()
	case *ast.Prepare, *ast.Execute, *ast.Deallocate:
		return sqlerr.Number(1336).New("Dynamic SQL is not allowed in stored function or trigger")
	case *ast.DDL:
		if n.Temporary {
			return nil
		}
	}
	return sqlerr.CommitInTrigger.New("Explicit or implicit commit is not allowed in stored function or trigger.")
}

func errResultSet() error {
	return sqlerr.Number(1415).New("Not allowed to return a result set from a function or a trigger")
}

func (p *parser) selectInto(q query, selection ast.SelectStatement) step {
	into := selection.GetInto()
	if len(into.Variables) == 0 { // a file
		return q.execute
	}
	var targets []target
	for _, name := range into.Variables {
		targets = append(targets, p.target(name.String()))
	}
	dialect.Walk(selection, func(node any) {
		switch n := node.(type) {
		case *ast.Select:
			n.Into = nil
		case *ast.SetOp:
			n.Into = nil
		}
	})
	// Two rows are enough to know that there are too many.
	if n, ok := selection.(*ast.Select); ok && n.Limit == nil {
		n.Limit = &ast.Limit{Rowcount: ast.NewIntVal([]byte("2"))}
	}
	return func(c *call) error {
		switch result, err := q.run(c); {
		case err != nil:
			return err
		case len(result.Schema) != len(targets):
			return sqlerr.Number(1222).New("The used SELECT statements have a different number of columns")
		case len(result.Rows) == 0:
			return &condition{SQLError: noData(), warning: true}
		case len(result.Rows) > 1:
			return sqlerr.Number(1172).New("Result consisted of more than one row")
		default:
			return setRow(c, targets, result.Schema, result.Rows[0])
		}
	}
}

// passByReference lets a procedure write to the variables among its arguments.
func (p *parser) passByReference(n *ast.Call) {
	for i, argument := range n.Params {
		if expr, ok := argument.(ast.InjectedExpr); ok {
			v := expr.Expression.(snapshot)
			_ = p.program.written(v.variable) // a field that cannot be written can still be passed in
			n.Params[i] = injected(Argument{snapshot: v})
		}
	}
}

// An Argument is a variable in a CALL. As an expression, it is the variable's value.
type Argument struct {
	sql.Expression
	snapshot snapshot
}

// WithResolvedChildren implements ast.Injectable.
func (a Argument) WithResolvedChildren(context.Context, []any) (any, error) {
	return Argument{a.snapshot.literal(), a.snapshot}, nil
}

func (a Argument) String() string { return a.snapshot.String() }

// Assign sets the variable.
func (a Argument) Assign(ctx *sql.Context, v Value) error {
	return a.snapshot.set(&call{ctx: ctx, values: a.snapshot.program.values}, v)
}
