package gms

import (
	"context"
	"errors"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/session"
)

// An Engine runs statements in the process. Its query methods are those of GMS's
// own engine, and so are its errors; it differs in beginning and ending
// transactions as the server does. It is safe for concurrent use, and lasts as
// long as its store.
type Engine struct{ inner *session.Engine }

// A Session is what one connection would have: variables, a current database
// and a transaction. It is for one goroutine at a time, and must be closed.
type Session struct{ inner *session.Session }

// NewSession starts a session with every privilege.
func (e *Engine) NewSession() *Session {
	return &Session{e.inner.NewOwnerSession(e.inner.NextID(), 0)}
}

// NewSessionAs starts a session with an account's privileges. It checks no password.
func (e *Engine) NewSessionAs(account sql.Client) *Session {
	return &Session{e.inner.NewSession(e.inner.NextID(), account)}
}

// NewContext returns a context for one of the session's statements. Cancelling
// parent interrupts the statement, and undoes it alone.
func (s *Session) NewContext(parent context.Context) *sql.Context { return s.inner.NewContext(parent) }

// Close rolls back the session's transaction, and frees its locks.
func (s *Session) Close() { s.inner.Close() }

// Query runs one statement. A SELECT ends when its rows are read or closed, or
// at the session's next statement. Any other has ended, and under autocommit is
// durable, when Query returns.
func (e *Engine) Query(ctx *sql.Context, query string) (sql.Schema, sql.RowIter, *sql.QueryFlags, error) {
	return e.QueryWithBindings(ctx, query, nil, nil, nil)
}

// QueryWithBindings is Query with values for placeholders, named v1, v2 and so
// on. If parsed is not nil it is run in place of query, and may be changed. The
// flags are there for GMS's signature, and are not used.
func (e *Engine) QueryWithBindings(ctx *sql.Context, query string, parsed sqlparser.Statement, bindings map[string]sqlparser.Expr, _ *sql.QueryFlags) (sql.Schema, sql.RowIter, *sql.QueryFlags, error) {
	s, statement, err := e.parse(ctx, query, parsed)
	if err != nil {
		return nil, nil, nil, err
	}
	rows, err := s.Execute(ctx, statement, bindings)
	if err != nil {
		return nil, nil, nil, err
	}
	return rows.Schema(), rows, rows.Flags(), nil
}

// PrepareQuery checks a statement, which may have placeholders, and returns it bound.
func (e *Engine) PrepareQuery(ctx *sql.Context, query string) (sql.Node, error) {
	s, statement, err := e.parse(ctx, query, nil)
	if err != nil {
		return nil, err
	}
	return s.Bind(ctx, statement)
}

// AnalyzeQuery returns the plan that a statement would run by.
func (e *Engine) AnalyzeQuery(ctx *sql.Context, query string) (sql.Node, error) {
	s, statement, err := e.parse(ctx, query, nil)
	if err != nil {
		return nil, err
	}
	return s.Plan(ctx, statement)
}

func (e *Engine) parse(ctx *sql.Context, query string, parsed sqlparser.Statement) (*session.Session, *session.Statement, error) {
	s, ok := ctx.Session.(*session.Session)
	if !ok || s.Engine() != e.inner {
		return nil, nil, errors.New("the context does not come from a Session of this Engine")
	}
	if parsed != nil {
		return s, s.Adopt(query, parsed), nil
	}
	statement, _, err := s.Parse(query, false)
	return s, statement, err
}

// EngineAnalyzer returns GMS's analyzer, through whose catalog functions are registered.
func (e *Engine) EngineAnalyzer() *analyzer.Analyzer { return e.inner.Analyzer() }
