package session

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/gms/internal/bounded"
	"github.com/hamaldb/hamal/gms/internal/clock"
	"github.com/hamaldb/hamal/gms/internal/numeric"
	"github.com/hamaldb/hamal/gms/internal/routine"
	"github.com/hamaldb/hamal/gms/internal/schema"
	"github.com/hamaldb/hamal/gms/internal/userlock"
)

// provider is the store's databases, with the functions that replace GMS's.
type provider struct {
	*schema.Provider
	engine *shared
}

// Database implements sql.DatabaseProvider. GMS offers the grant tables only once
// they hold an account, which would leave no way to make the first.
func (p *provider) Database(ctx *sql.Context, name string) (sql.Database, error) {
	if grants := p.engine.accounts.MySQLDb; strings.EqualFold(name, grants.Name()) {
		return grants, nil
	}
	return p.Provider.Database(ctx, name)
}

// Function implements sql.FunctionProvider.
func (p *provider) Function(ctx *sql.Context, database, name string) (sql.Function, bool) {
	if stored, ok := routine.Lookup(ctx, database, name); ok {
		return stored, true
	}
	if strings.EqualFold(name, "load_file") {
		return p.engine.accounts.LoadFile(), true
	}
	if f, ok := clock.Function(name); ok {
		return f, true
	}
	if f, ok := numeric.Function(name); ok {
		return f, true
	}
	if strings.EqualFold(name, "get_lock") {
		return userlock.Function(p.engine.userLocks), true
	}
	return bounded.Function(name)
}
