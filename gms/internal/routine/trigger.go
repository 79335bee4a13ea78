package routine

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/compound"
	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// GMS decides which triggers fire, in what order and on which rows. For a body it
// is given a firing, whose expressions are the fields of NEW and OLD that the
// real body names, so GMS finds their places in the row.

// parseTrigger reads the CREATE TRIGGER that text starts with, and returns where it ends.
func parseTrigger(text string, source compound.Source) (_ ast.Statement, end int, err error) {
	d, s, err := readName(text, source)
	if err != nil {
		return nil, 0, err
	}
	signature, from := compound.Signature{Name: d.name, Firing: compound.Before}, s.Pos()
	if s.Next().Is("AFTER") {
		signature.Firing = compound.After
	}
	if !s.AcceptAny("INSERT", "UPDATE", "DELETE") || !s.Accept("ON") {
		return nil, 0, compound.Unexpected(s.Peek())
	}
	database, table, named := s.QualifiedName()
	if !named || !s.Accept("FOR", "EACH", "ROW") {
		return nil, 0, compound.Unexpected(s.Peek())
	}
	if d.database != "" && database != "" && !strings.EqualFold(d.database, database) {
		return nil, 0, sqlerr.Number(1435).New("Trigger in wrong schema")
	}
	d.database, d.table = cmp.Or(database, d.database), table
	if s.AcceptAny("FOLLOWS", "PRECEDES") {
		s.Next()
	}
	header := "CREATE " + d.definerText + " TRIGGER " + dialect.QuoteName(d.name) + " " + s.Since(from) + " BEGIN END"
	tree, _, err := dialect.Parser{}.ParseOneWithOptions(context.Background(), header, source.Options)
	if err != nil {
		return nil, 0, err
	}

	from = s.Peek().Pos
	if d.Program, err = compound.Parse(s, source, signature); err != nil {
		return nil, 0, err
	}
	body := ast.InjectedStatement{Statement: firing{trigger: d}, Auth: ast.AuthInformation{AuthType: ast.AuthType_IGNORE}}
	for _, field := range d.Parameters {
		body.Children = append(body.Children, &ast.ColName{Qualifier: ast.TableName{Name: ast.NewTableIdent(field.Row)}, Name: ast.NewColIdent(field.Name)})
	}
	create := tree.(*ast.DDL)
	create.Table.DbQualifier, create.TriggerSpec.Body = ast.NewTableIdent(d.database), body
	create.Auth.TargetNames = []string{d.database, table}
	create.SubStatementPositionStart, create.SubStatementPositionEnd = from, s.Pos()
	return create, s.Pos(), nil
}

// AdmitTrigger is AdmitProcedure for a CREATE TRIGGER.
func AdmitTrigger(ctx *sql.Context, n *plan.CreateTrigger) (sql.RowIter, error) {
	f := n.Body.(*firing)
	l, err := openLibrary(ctx, f.trigger.database)
	if err != nil {
		return nil, err
	}
	if err := l.admitDefiner(f.trigger); err != nil {
		return nil, err
	}
	switch _, exists := l.TriggerCreator(ctx, f.trigger.name); {
	case exists && f.trigger.ifMissing:
		ctx.Warn(1359, "Trigger already exists")
		return sql.RowsToRowIter(sql.Row{types.NewOkResult(0)}), nil
	case exists && f.trigger.orReplace:
		return nil, l.DropTrigger(ctx, f.trigger.name)
	}
	return nil, nil
}

// VetWrite refuses a write to a table from within one of that table's triggers.
func VetWrite(ctx *sql.Context, database, table string) error {
	running, _ := ctx.Value(callers{}).([]*definition)
	if slices.ContainsFunc(running, func(d *definition) bool {
		return strings.EqualFold(d.table, table) && strings.EqualFold(d.database, database)
	}) {
		return sql.ErrTriggerTableInUse.New(table)
	}
	return nil
}

// A firing is a trigger's body, as a node of a plan.
type firing struct {
	trigger *definition
	fields  []sql.Expression // one for each parameter
	ready   *invocation      // filled at the first row
}

// WithResolvedChildren implements ast.Injectable.
func (f firing) WithResolvedChildren(_ context.Context, children []any) (any, error) {
	f.ready = new(invocation)
	for _, child := range children {
		f.fields = append(f.fields, child.(sql.Expression))
	}
	return &f, nil
}

func (f *firing) WithExpressions(_ *sql.Context, fields ...sql.Expression) (sql.Node, error) {
	return &firing{f.trigger, fields, f.ready}, nil
}

func (f *firing) WithChildren(*sql.Context, ...sql.Node) (sql.Node, error) { return f, nil }
func (f *firing) Expressions() []sql.Expression                            { return f.fields }
func (f *firing) Children() []sql.Node                                     { return nil }
func (f *firing) Resolved() bool                                           { return true }
func (f *firing) IsReadOnly() bool                                         { return false }
func (f *firing) Schema(*sql.Context) sql.Schema                           { return nil }
func (f *firing) String() string                                           { return "TRIGGER " + f.trigger.name }

// RowIter runs the body, and changes NEW within row, which GMS then passes on.
func (f *firing) RowIter(ctx *sql.Context, row sql.Row) (sql.RowIter, error) {
	if f.ready.definition == nil {
		l, err := openLibrary(ctx, f.trigger.database)
		if err != nil {
			return nil, err
		}
		d := *f.trigger
		if d.database = l.Name(); d.definer.User == "" {
			d.definer, _ = l.TriggerCreator(ctx, d.name)
		}
		*f.ready = l.prepare(&d)
	}
	outcome, err := f.ready.run(ctx, f.fields, row)
	for i, v := range outcome.Parameters {
		if f.trigger.Parameters[i].Out {
			row[f.fields[i].(*expression.GetField).Index()] = v.Value
		}
	}
	return sql.RowsToRowIter(), err
}
