package compound

import (
	"context"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// A Value needs its type: an ENUM's, for one, is only a number.
type Value struct {
	Value any
	Type  sql.Type
}

func (v Value) literal() sql.Expression { return expression.NewLiteral(v.Value, v.Type) }

// as converts a value as a strict INSERT would, into a column of that name.
func (v Value) as(ctx *sql.Context, t sql.Type, name string) (any, error) {
	value, inRange, err := types.TypeAwareConversion(ctx, v.Value, v.Type, t)
	if rounder, ok := t.(sql.RoundingNumberType); ok && v.Value != nil && types.IsText(v.Type) {
		value, inRange, err = rounder.ConvertRound(ctx, v.Value)
	}
	switch {
	case err == nil && inRange != sql.InRange, sql.ErrValueOutOfRange.Is(err), types.ErrConvertToDecimalLimit.Is(err):
		return nil, sqlerr.Number(1264).New("Out of range value for column '%s' at row 1", name)
	case types.ErrLengthBeyondLimit.Is(err):
		return nil, sqlerr.Number(1406).New("Data too long for column '%s' at row 1", name)
	case sql.ErrTruncatedIncorrect.Is(err) && types.IsNumber(t):
		return nil, sqlerr.Number(1366).New("Incorrect %s value: '%v' for column '%s' at row 1", t, v.Value, name)
	}
	return value, err
}

// A target is something that can be assigned to.
type target interface {
	set(*call, Value) error
}

type variable struct {
	name  string
	typ   sql.Type
	index int
}

func (p *Program) newVariable(name string, t sql.Type) *variable {
	v := &variable{name, t, len(p.values)}
	p.variables, p.values = append(p.variables, v), append(p.values, nil)
	return v
}

func (v *variable) set(c *call, to Value) error {
	value, err := to.as(c.ctx, v.typ, v.name)
	if err == nil {
		c.values[v.index] = value
	}
	return err
}

type userVariable string

func (u userVariable) set(c *call, to Value) error {
	return c.ctx.SetUserVariable(c.ctx, string(u), to.Value, to.Type)
}

func (p *parser) target(name string) target {
	if user, ok := strings.CutPrefix(name, "@"); ok {
		return userVariable(strings.Trim(user, "`"))
	}
	v := p.scope.variable(name)
	if v == nil {
		p.fail(sqlerr.Number(1327).New("Undeclared variable: %s", name))
	}
	return v
}

func assign(f *formula, targets ...target) step {
	return func(c *call) error {
		v, err := f.evaluate(c)
		if err != nil {
			return err
		}
		return setAll(c, targets, v)
	}
}

func setAll(c *call, targets []target, v Value) error {
	for _, t := range targets {
		if err := t.set(c, v); err != nil {
			return err
		}
	}
	return nil
}

func setRow(c *call, targets []target, schema sql.Schema, row sql.Row) error {
	for i, t := range targets {
		if err := t.set(c, Value{row[i], schema[i].Type}); err != nil {
			return err
		}
	}
	return nil
}

func injected(e ast.Injectable) ast.Expr {
	return ast.InjectedExpr{Expression: e, Auth: ast.AuthInformation{AuthType: ast.AuthType_IGNORE}}
}

// A snapshot binds as a variable's value at that moment.
type snapshot struct {
	*variable
	program *Program
}

func (s snapshot) WithResolvedChildren(context.Context, []any) (any, error) {
	return s.literal(), nil
}

func (s snapshot) literal() sql.Expression { return Value{s.program.values[s.index], s.typ}.literal() }

// A reference binds as a variable's place in the row of all variables.
type reference struct{ *variable }

func (r reference) WithResolvedChildren(context.Context, []any) (any, error) {
	return hiddenField{expression.NewGetField(r.index, r.typ, r.name, true)}, nil
}

// A hiddenField is unwrapped once it is past the binder, which would look for
// its column. GMS takes an expression with no plain field in it for a constant.
type hiddenField struct{ sql.Expression }

func revealField(_ *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
	if hidden, ok := e.(hiddenField); ok {
		return hidden.Expression, transform.NewTree, nil
	}
	return e, transform.SameTree, nil
}

func (v *variable) String() string { return dialect.QuoteName(v.name) }

// A formula is an expression. One with no subquery is bound once, at its first
// use, and then evaluated over the variables with no statement around it.
type formula struct {
	query
	direct bool
	bound  sql.Expression
}

func (p *parser) expression(stops ...string) *formula {
	text := p.until(stops...)
	if text == "" {
		p.failSyntax()
	}
	// The line break ends any comment; the parentheses admit one expression only.
	text = "SELECT (" + text + "\n)"
	for s := dialect.NewScanner(text, p.Options); s.Next().Kind != dialect.End; {
		if s.Peek().IsAny("SELECT", "TABLE") {
			f := &formula{query: p.query(text)}
			f.flags = new(sql.QueryFlags)
			f.flags.Set(sql.QFlagScalarSubquery)
			return f
		}
	}
	tree := p.tree(text, func(v *variable) ast.Expr { return injected(reference{v}) })
	return &formula{query: query{text: text, tree: tree}, direct: true}
}

func (f *formula) evaluate(c *call) (Value, error) {
	if !f.direct {
		result, err := f.run(c)
		if err != nil {
			return Value{}, err
		}
		if len(result.Rows) != 1 || len(result.Schema) != 1 {
			return Value{}, sql.ErrInvalidOperandColumns.New(1, len(result.Schema))
		}
		return Value{result.Rows[0][0], result.Schema[0].Type}, nil
	}
	if f.bound == nil {
		if err := f.bind(c); err != nil {
			return Value{}, err
		}
	}
	value, err := f.bound.Eval(c.ctx, c.values)
	return Value{value, f.bound.Type(c.ctx)}, err
}

func (f *formula) bind(c *call) error {
	node, _, err := planbuilder.New(c.ctx, c.Catalog, nil).BindOnly(f.tree, f.text, nil)
	if err != nil {
		return err
	}
	if project, ok := node.(*plan.Project); ok && len(project.Projections) == 1 {
		if _, overNothing := project.Child.(*plan.ResolvedTable); overNothing {
			f.bound, _, err = transform.Expr(c.ctx, project.Projections[0], revealField)
			return err
		}
	}
	return sqlerr.Number(1111).New("Invalid use of group function")
}

func (f *formula) holds(c *call) (bool, error) {
	v, err := f.evaluate(c)
	if err != nil {
		return false, err
	}
	return isTrue(c.ctx, v.Value)
}
