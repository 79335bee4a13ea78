package routine

import (
	"context"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/mysql"

	"github.com/hamaldb/hamal/gms/internal/compound"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// maxCalls is how many routines may be running one inside another.
const maxCalls = 256

// An invocation is a routine that is ready to run, for one statement.
type invocation struct {
	*definition
	collation sql.CollationID
	account   *sql.Client // to run as; nil for the caller's
	orphaned  bool        // that account is gone
}

func (l library) prepare(d *definition) invocation {
	i := invocation{definition: d, collation: l.collation()}
	if definer, exists := l.account(d.definer); !d.invoker && definer != l.currentUser() && l.catalog.MySQLDb.Enabled() {
		i.account, i.orphaned = &definer, !exists
	}
	return i
}

func errNoDefiner(d *definition) *mysql.SQLError {
	return sqlerr.Number(1449).New("The user specified as a definer ('%s'@'%s') does not exist", d.definer.User, d.definer.Address)
}

// callers is the key under which a context lists the running routines.
type callers struct{}

func (i invocation) run(ctx *sql.Context, arguments []sql.Expression, row sql.Row) (outcome compound.Outcome, err error) {
	values := make([]compound.Value, len(arguments))
	for n, argument := range arguments {
		if values[n].Value, err = argument.Eval(ctx, row); err != nil {
			return outcome, err
		}
		values[n].Type = argument.Type(ctx)
	}
	running, _ := ctx.Value(callers{}).([]*definition)
	if err := i.mayStart(ctx, running); err != nil {
		return outcome, err
	}
	inner := ctx.WithContext(context.WithValue(ctx.Context, callers{}, append(slices.Clip(running), i.definition)))
	session := ctx.Session.(Session)
	err = session.InRoutine(i.database, i.account, i.kind != kindProcedure && i.kind != kindEvent, func(runner sql.StatementRunner) error {
		outcome, err = i.Run(inner, compound.Host{Runner: runner, Catalog: session.Catalog(), Collation: i.collation}, values)
		return err
	})
	return outcome, err
}

func (i invocation) mayStart(ctx *sql.Context, running []*definition) error {
	var already int64
	for _, d := range running {
		if d.database == i.database && d.name == i.name && d.kind == i.kind {
			already++
		}
	}
	switch {
	case i.orphaned:
		return errNoDefiner(i.definition)
	case len(running) == maxCalls:
		return sqlerr.Number(1436).New("Routines call each other too deeply: the limit is %d", maxCalls)
	case already == 0:
		return nil
	case i.kind != kindProcedure:
		return sqlerr.Number(1424).New("Recursive stored functions and triggers are not allowed.")
	}
	setting, _ := ctx.GetSessionVariable(ctx, "max_sp_recursion_depth")
	if limit, _ := setting.(int64); already > limit {
		return sqlerr.Number(1456).New("Recursive limit %d (as set by the max_sp_recursion_depth variable) was exceeded for routine %s", limit, i.name)
	}
	return nil
}
