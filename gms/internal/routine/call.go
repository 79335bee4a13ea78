package routine

import (
	"slices"
	"strings"
	"sync"

	"github.com/dolthub/go-mysql-server/sql"
	builtin "github.com/dolthub/go-mysql-server/sql/expression/function"

	"github.com/hamaldb/hamal/gms/internal/clock"
	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

var builtins = sync.OnceValue(builtin.NewRegistry)

func isBuiltin(ctx *sql.Context, name string) bool {
	_, found := builtins().Function(ctx, "", strings.ToLower(name))
	_, added := clock.Function(name)
	return found || added
}

// Lookup finds a stored function, for a sql.FunctionProvider. A name with no
// database means a built-in function first.
func Lookup(ctx *sql.Context, database, name string) (sql.Function, bool) {
	if database == "" && isBuiltin(ctx, name) {
		return nil, false
	}
	l, err := openLibrary(ctx, database)
	if err != nil {
		return nil, false
	}
	if _, err := l.find(name); err != nil {
		return nil, false
	}
	return sql.FunctionN{Name: name, Fn: func(_ *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
		return l.bind(name, arguments)
	}}, true
}

func (l library) bind(name string, arguments []sql.Expression) (sql.Expression, error) {
	f, err := l.load(name)
	if err != nil {
		return nil, err
	}
	if len(arguments) != len(f.Parameters) {
		return nil, sqlerr.Number(1318).New("Incorrect number of arguments for FUNCTION %s.%s; expected %d, got %d",
			f.database, f.name, len(f.Parameters), len(arguments))
	}
	return &call{l.prepare(f.definition), arguments}, l.require(sql.PrivilegeType_Execute, f.definition)
}

// A call is a stored function with its arguments.
type call struct {
	invocation
	arguments []sql.Expression
}

func (c *call) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	outcome, err := c.run(ctx, c.arguments, row)
	return outcome.Value, err
}

func (c *call) Type(*sql.Context) sql.Type   { return c.Returns }
func (c *call) IsNullable(*sql.Context) bool { return true }
func (c *call) Children() []sql.Expression   { return c.arguments }

// IsNonDeterministic keeps GMS from working a result out once for all rows.
func (c *call) IsNonDeterministic() bool { return !c.deterministic }

func (c *call) Resolved() bool {
	return !slices.ContainsFunc(c.arguments, func(e sql.Expression) bool { return !e.Resolved() })
}

func (c *call) WithChildren(_ *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
	with := *c
	with.arguments = arguments
	return &with, nil
}

func (c *call) String() string {
	arguments := make([]string, len(c.arguments))
	for i, argument := range c.arguments {
		arguments[i] = argument.String()
	}
	return dialect.QuoteName(c.database) + "." + dialect.QuoteName(c.name) + "(" + strings.Join(arguments, ",") + ")"
}
