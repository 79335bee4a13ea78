package routine

import (
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/dolthub/go-mysql-server/sql"
	builtin "github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/vitess/go/mysql"

	"github.com/hamaldb/hamal/gms/internal/compound"
	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// maxCalls is how many functions may be running one inside another.
const maxCalls = 255

var builtins = sync.OnceValue(builtin.NewRegistry)

func isBuiltin(ctx *sql.Context, name string) bool {
	_, found := builtins().Function(ctx, "", strings.ToLower(name))
	return found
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
	if len(arguments) != len(f.parameters) {
		return nil, sqlerr.Number(1318).New("Incorrect number of arguments for FUNCTION %s.%s; expected %d, got %d",
			f.database, f.name, len(f.parameters), len(arguments))
	}
	c := &call{definition: f.definition, arguments: arguments}
	if definer, exists := l.account(f.definer); !f.invoker && definer != l.currentUser() && l.catalog.MySQLDb.Enabled() {
		c.account, c.orphaned = &definer, !exists
	}
	return c, l.require(sql.PrivilegeType_Execute, f.definition)
}

func errNoDefiner(d *definition) *mysql.SQLError {
	return sqlerr.Number(1449).New("The user specified as a definer ('%s'@'%s') does not exist", d.definer.User, d.definer.Address)
}

// A call is a stored function with its arguments. It belongs to one statement.
type call struct {
	*definition
	arguments []sql.Expression
	account   *sql.Client // to run as; nil for the caller's
	orphaned  bool        // that account is gone
}

// callers is the key under which a context lists the running functions.
type callers struct{}

func (c *call) Eval(ctx *sql.Context, row sql.Row) (result any, err error) {
	values := make([]compound.Value, len(c.arguments))
	for i, argument := range c.arguments {
		if values[i].Value, err = argument.Eval(ctx, row); err != nil {
			return nil, err
		}
		values[i].Type = argument.Type(ctx)
	}

	running, _ := ctx.Value(callers{}).([]*definition)
	switch {
	case c.orphaned:
		return nil, errNoDefiner(c.definition)
	case slices.ContainsFunc(running, func(d *definition) bool { return d.database == c.database && d.name == c.name }):
		return nil, sqlerr.Number(1424).New("Recursive stored functions and triggers are not allowed.")
	case len(running) == maxCalls:
		return nil, sqlerr.Number(1436).New("Functions call each other too deeply: the limit is %d", maxCalls)
	}
	inner := ctx.WithContext(context.WithValue(ctx.Context, callers{}, append(slices.Clip(running), c.definition)))
	session := ctx.Session.(Session)
	err = session.InFunction(c.database, c.account, func(runner sql.StatementRunner) error {
		result, err = c.program.Run(inner, compound.Host{Runner: runner, Catalog: session.Catalog()}, values)
		return err
	})
	return result, err
}

func (c *call) Type(*sql.Context) sql.Type   { return c.returns }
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
