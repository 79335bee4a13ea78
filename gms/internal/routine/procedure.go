package routine

import (
	"cmp"
	"context"
	"errors"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/compound"
	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// GMS stores, lists and binds procedures, but is never shown a body. In its
// place the tree has the whole definition, which GMS takes for one statement and
// passes on to the plan of a CALL.

// procedureTree returns the tree of a CREATE PROCEDURE that ends at end.
func procedureTree(d *definition, source compound.Source, end int) (ast.Statement, error) {
	name := dialect.QuoteName(d.name)
	if d.database != "" {
		name = dialect.QuoteName(d.database) + "." + name
	}
	header := "CREATE " + d.definerText + " PROCEDURE " + name + "(" + d.parametersText + "\n) " + d.characteristicsText + " SELECT 1"
	tree, _, err := dialect.Parser{}.ParseOneWithOptions(context.Background(), header, source.Options)
	if err != nil {
		return nil, err
	}
	create := tree.(*ast.DDL)
	create.ProcedureSpec.Body = ast.InjectedStatement{Statement: d}
	create.SubStatementPositionStart, create.SubStatementPositionEnd = end-len(d.bodyText), end
	return create, nil
}

// WithResolvedChildren implements ast.Injectable.
func (*definition) WithResolvedChildren(context.Context, []any) (any, error) {
	return nil, errors.New("the body of a procedure cannot be planned")
}

func definitionIn(body ast.SQLNode) *definition {
	return body.(ast.InjectedStatement).Statement.(*definition)
}

// AdmitProcedure vets a CREATE PROCEDURE before GMS carries it out. It returns
// the statement's result if nothing is left to do.
func AdmitProcedure(ctx *sql.Context, tree ast.Statement) (sql.RowIter, error) {
	create, ok := tree.(*ast.DDL)
	if !ok || create.ProcedureSpec == nil {
		return nil, sqlerr.ErrNestedRoutine.New(kindProcedure)
	}
	d := definitionIn(create.ProcedureSpec.Body)
	l, err := openLibrary(ctx, d.database)
	if err != nil {
		return nil, err
	}
	if err := l.admit(d); err != nil {
		return nil, err
	}
	switch _, exists, err := l.GetStoredProcedure(ctx, d.name); {
	case exists && d.ifMissing:
		ctx.Warn(1304, "PROCEDURE %s already exists", d.name)
		return sql.RowsToRowIter(sql.Row{types.NewOkResult(0)}), nil
	case exists && d.orReplace:
		if err := l.require(sql.PrivilegeType_AlterRoutine, &definition{name: d.name, definer: l.ProcedureCreator(ctx, d.name)}); err != nil {
			return nil, err
		}
		return nil, l.DropStoredProcedure(ctx, d.name)
	default:
		return nil, err
	}
}

func (n name) alterProcedure(ctx *sql.Context, changes dialect.Scanner) error {
	l, err := openLibrary(ctx, n.database)
	if err != nil {
		return err
	}
	stored, exists, err := l.GetStoredProcedure(ctx, n.name)
	if err != nil || !exists {
		return cmp.Or[error](err, sql.ErrStoredProcedureDoesNotExist.New(n.name))
	}
	d, _, err := readDefinition(stored.CreateStatement, l.source(stored.SqlMode))
	if err != nil {
		return err
	}
	if d.definer.User == "" {
		d.definer, _ = l.account(l.ProcedureCreator(ctx, n.name))
	}
	if err := l.require(sql.PrivilegeType_AlterRoutine, d); err != nil {
		return err
	}
	if err := l.DropStoredProcedure(ctx, n.name); err != nil {
		return err
	}
	d.read(&changes)
	stored.CreateStatement, stored.ModifiedAt = d.text(), ctx.QueryTime()
	return l.SaveStoredProcedure(ctx, stored)
}

// Call runs a procedure.
func Call(ctx *sql.Context, n *plan.Call) (compound.Outcome, error) {
	l, err := openLibrary(ctx, n.Database().Name())
	if err != nil {
		return compound.Outcome{}, err
	}
	d := *definitionIn(n.Procedure.Ops[0].PrimaryData)
	if d.database = l.Name(); d.definer.User == "" {
		d.definer = l.ProcedureCreator(ctx, d.name)
	}
	for i, argument := range n.Params {
		if d.Parameters[i].Out && assignerOf(argument) == nil {
			return compound.Outcome{}, sqlerr.Number(1414).New("OUT or INOUT argument %d for routine %s.%s is not a variable", i+1, d.database, d.name)
		}
	}
	outcome, err := l.prepare(&d).run(ctx, n.Params, nil)
	if err != nil {
		return outcome, err
	}
	for i, v := range outcome.Parameters {
		if d.Parameters[i].Out {
			err = errors.Join(err, assignerOf(n.Params[i])(ctx, v))
		}
	}
	return outcome, err
}

func assignerOf(argument sql.Expression) func(*sql.Context, compound.Value) error {
	switch a := argument.(type) {
	case compound.Argument:
		return a.Assign
	case *expression.UserVar:
		return func(ctx *sql.Context, v compound.Value) error {
			return ctx.SetUserVariable(ctx, a.Name, v.Value, v.Type)
		}
	}
	return nil
}

// RunEvent runs the body of an event, in the session's database and as its account.
func RunEvent(ctx *sql.Context, name, body string) error {
	l, err := openLibrary(ctx, "")
	if err != nil {
		return err
	}
	source := l.source(sql.LoadSqlMode(ctx).String())
	d := &definition{kind: kindEvent, database: l.Name(), name: name, characteristics: characteristics{invoker: true}}
	s := dialect.NewScanner(dialect.ResolveComments(body, source.Options), source.Options)
	if d.Program, err = compound.Parse(&s, source, compound.Signature{Name: name}); err == nil {
		_, err = l.prepare(d).run(ctx, nil, nil)
	}
	return err
}
