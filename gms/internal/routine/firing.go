package routine

import (
	"context"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
)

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

func (f *firing) RowIter(ctx *sql.Context, row sql.Row) (sql.RowIter, error) {
	return sql.RowsToRowIter(), f.fire(ctx, row)
}

// fire runs the body, and changes NEW within row.
func (f *firing) fire(ctx *sql.Context, row sql.Row) error {
	if f.ready.definition == nil {
		l, err := openLibrary(ctx, f.trigger.database)
		if err != nil {
			return err
		}
		if l.isTemporary(f.trigger.table) {
			return nil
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
	return err
}

// isTemporary reports whether a name is that of a temporary table. It has no
// triggers, but GMS would fire those of the table that it hides.
func (l library) isTemporary(name string) bool {
	table, _, _ := l.GetTableInsensitive(l.ctx, name)
	temporary, ok := table.(sql.TemporaryTable)
	return ok && temporary.IsTemporary()
}
