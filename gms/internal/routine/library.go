package routine

import (
	"cmp"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/gms/internal/compound"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// A Session is what this package needs of the session in a context.
type Session interface {
	// Catalog returns GMS's catalog.
	Catalog() *analyzer.Catalog
	// InRoutine runs a body in a database, and as an account unless that is nil.
	// An atomic body, a function's or a trigger's, is part of its caller's statement.
	InRoutine(database string, account *sql.Client, atomic bool, body func(sql.StatementRunner) error) error
}

// A holder is a database that can hold functions.
type holder interface {
	sql.StoredProcedureDatabase
	sql.TriggerDatabase
	ProcedureCreator(*sql.Context, string) sql.Client
	TriggerCreator(*sql.Context, string) (_ sql.Client, exists bool)
	GetStoredFunction(*sql.Context, string) (sql.StoredProcedureDetails, bool, error)
	GetStoredFunctions(*sql.Context) ([]sql.StoredProcedureDetails, error)
	SaveStoredFunction(*sql.Context, sql.StoredProcedureDetails) error
	DropStoredFunction(*sql.Context, string) error
}

// A library is one database's functions, as one statement sees them.
type library struct {
	holder
	ctx     *sql.Context
	catalog *analyzer.Catalog
}

// openLibrary takes an empty name for the current database.
func openLibrary(ctx *sql.Context, database string) (library, error) {
	if database = cmp.Or(database, ctx.GetCurrentDatabase()); database == "" {
		return library{}, sql.ErrNoDatabaseSelected.New()
	}
	session, ok := ctx.Session.(Session)
	if !ok {
		return library{}, sql.ErrDatabaseNotFound.New(database)
	}
	db, err := session.Catalog().DbProvider.Database(ctx, database)
	if err != nil {
		return library{}, err
	}
	h, ok := db.(holder)
	if !ok {
		return library{}, sqlerr.Number(1044).New("Database '%s' cannot hold routines", database)
	}
	return library{h, ctx, session.Catalog()}, nil
}

// A function is a definition that has been stored.
type function struct {
	*definition
	stored sql.StoredProcedureDetails
}

func (l library) find(name string) (sql.StoredProcedureDetails, error) {
	stored, ok, err := l.GetStoredFunction(l.ctx, name)
	if !ok && err == nil {
		err = l.errMissing(name)
	}
	return stored, err
}

func (l library) errMissing(name string) error {
	return sqlerr.Number(1305).New("FUNCTION %s.%s does not exist", l.Name(), name)
}

func (l library) load(name string) (function, error) {
	stored, err := l.find(name)
	if err != nil {
		return function{}, err
	}
	d, _, err := readDefinition(stored.CreateStatement, l.source(stored.SqlMode))
	if err != nil {
		return function{}, err
	}
	d.database, d.Returns = l.Name(), compound.Collate(d.Returns, l.collation())
	return function{d, stored}, nil
}

func (l library) source(sqlMode string) compound.Source {
	return compound.Source{Parser: sql.GetParser(l.catalog.Overrides()), Options: sql.NewSqlModeFromString(sqlMode).ParserOptions()}
}

func (l library) collation() sql.CollationID { return plan.GetDatabaseCollation(l.ctx, l.holder) }

// account returns the one that a client logs in to. Until the store has
// accounts, that is whatever the client says.
func (l library) account(client sql.Client) (_ sql.Client, exists bool) {
	grants := l.catalog.MySQLDb
	if grants.Enabled() {
		reader := grants.Reader()
		defer reader.Close()
		if user := grants.GetUser(reader, client.User, client.Address, false); user != nil {
			return sql.Client{User: user.User, Address: user.Host}, true
		}
	}
	return sql.Client{User: client.User, Address: client.Address}, !grants.Enabled()
}

func (l library) currentUser() sql.Client {
	account, _ := l.account(l.ctx.Client())
	return account
}

// may reports whether the session holds a privilege on a function.
func (l library) may(p sql.PrivilegeType, name string) bool {
	grants := l.catalog.MySQLDb
	subject := sql.PrivilegeCheckSubject{Database: l.Name(), Routine: name}
	return !grants.Enabled() || grants.UserHasPrivileges(l.ctx, sql.NewPrivilegedOperation(subject, p))
}

// owns reports whether the session's account is a function's definer, whom
// MySQL grants the right to run, alter and drop it.
func (l library) owns(d *definition) bool {
	definer, _ := l.account(d.definer)
	return definer == l.currentUser()
}

func (l library) require(p sql.PrivilegeType, d *definition) error {
	if l.may(p, d.name) || l.owns(d) {
		return nil
	}
	user := l.currentUser()
	return sqlerr.Number(1370).New("%s command denied to user '%s'@'%s' for routine '%s.%s'", p, user.User, user.Address, l.Name(), d.name)
}

// knows reports whether the session may know that a function exists.
func (l library) knows(d *definition) bool {
	return l.mayRead(d) || l.may(sql.PrivilegeType_Execute, d.name) ||
		l.may(sql.PrivilegeType_AlterRoutine, d.name) || l.may(sql.PrivilegeType_CreateRoutine, d.name)
}

// mayRead reports whether the session may see a function's body.
func (l library) mayRead(d *definition) bool {
	return l.owns(d) || l.mayEverywhere(sql.PrivilegeType_Select)
}

func (l library) mayEverywhere(p sql.PrivilegeType) bool {
	grants := l.catalog.MySQLDb
	privileges := grants.UserActivePrivilegeSet(l.ctx)
	return !grants.Enabled() || privileges.Has(p) || privileges.Has(sql.PrivilegeType_Super)
}
