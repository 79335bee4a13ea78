package compound

import (
	"strconv"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// A query is plain SQL. It is bound anew for each run, with the variables'
// values as literals, so that they can choose an index.
type query struct {
	text string
	tree ast.Statement
}

func (p *parser) query(text string) query {
	return query{text, p.tree(text, func(v *variable) ast.Expr { return injected(snapshot{v, p.program}) })}
}

func (q query) run(c *call) (sql.Schema, []sql.Row, error) {
	schema, iter, _, err := c.Runner.QueryWithBindings(c.ctx, q.text, q.tree, nil, nil)
	if err != nil {
		return nil, nil, err
	}
	rows, err := sql.RowIterToRows(c.ctx, iter)
	return schema, rows, err
}

func (q query) execute(c *call) error {
	schema, _, err := q.run(c)
	if _, isCall := q.tree.(*ast.Call); isCall && len(schema) > 0 && !types.IsOkResultSchema(schema) {
		return sqlerr.Number(1312).New("PROCEDURE can't return a result set in the given context")
	}
	return err
}

// set reads SET. Each assignment is a step, so that later ones see earlier ones.
func (p *parser) set() step {
	var steps []step
	for more := true; more; more = p.Accept(",") {
		ahead := *p.Scanner
		name := ahead.Next()
		if v := p.scope.variable(name.Value()); v != nil && name.IsName() && (ahead.Accept("=") || ahead.Accept(":", "=")) {
			*p.Scanner = ahead
			steps = append(steps, assign(p.expression(","), v))
		} else {
			steps = append(steps, p.query("SET "+p.until(",")).execute)
		}
	}
	return sequence(steps)
}

func (p *parser) plainStatement() step {
	if p.Peek().EndsStatement() || p.Peek().Is("DECLARE") {
		p.failSyntax()
	}
	q := p.query(p.until())
	switch n := q.tree.(type) {
	case ast.SelectStatement:
		return p.selectInto(q, n)
	case *ast.Call:
		return p.call(q, n)
	case *ast.Insert, *ast.Update, *ast.Delete, *ast.Set, *ast.Savepoint, *ast.RollbackSavepoint, *ast.ReleaseSavepoint:
	case *ast.Show, *ast.Explain:
		p.fail(errResultSet())
	case *ast.Prepare, *ast.Execute, *ast.Deallocate:
		p.fail(sqlerr.Number(1336).New("Dynamic SQL is not allowed in stored function or trigger"))
	case *ast.Load, *ast.Use, *ast.LockTables, *ast.UnlockTables:
		p.fail(sqlerr.Number(1314).New("'%.40s' is not allowed in stored procedures", q.text))
	default:
		if ddl, ok := n.(*ast.DDL); !ok || !ddl.Temporary {
			p.fail(sqlerr.Number(1422).New("Explicit or implicit commit is not allowed in stored function or trigger."))
		}
	}
	return q.execute
}

func errResultSet() error {
	return sqlerr.Number(1415).New("Not allowed to return a result set from a function")
}

func (p *parser) selectInto(q query, selection ast.SelectStatement) step {
	into := selection.GetInto()
	if into == nil {
		p.fail(errResultSet())
		return nil
	}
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
		switch schema, rows, err := q.run(c); {
		case err != nil:
			return err
		case len(schema) != len(targets):
			return sqlerr.Number(1222).New("The used SELECT statements have a different number of columns")
		case len(rows) == 0:
			return &condition{SQLError: noData(), warning: true}
		case len(rows) > 1:
			return sqlerr.Number(1172).New("Result consisted of more than one row")
		default:
			return setRow(c, targets, schema, rows[0])
		}
	}
}

// call passes variables through user variables, the only ones of ours that a
// procedure can write to.
func (p *parser) call(q query, n *ast.Call) step {
	var before, after []step
	for i, argument := range n.Params {
		expr, ok := argument.(ast.InjectedExpr)
		if !ok {
			continue
		}
		v := expr.Expression.(snapshot).variable
		carrier := userVariable("hamal " + p.program.name + " " + strconv.Itoa(v.index))
		n.Params[i] = ast.NewColName("@" + string(carrier))
		before = append(before, func(c *call) error { return carrier.set(c, Value{c.values[v.index], v.typ}) })
		after = append(after, func(c *call) error {
			t, value, err := c.ctx.GetUserVariable(c.ctx, string(carrier))
			if err != nil {
				return err
			}
			return v.set(c, Value{value, t})
		})
	}
	return sequence([]step{sequence(before), q.execute, sequence(after)})
}
