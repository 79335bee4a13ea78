package session

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/bounded"
	"github.com/hamaldb/hamal/gms/internal/cache"
	"github.com/hamaldb/hamal/gms/internal/direct"
	"github.com/hamaldb/hamal/gms/internal/monitor"
	"github.com/hamaldb/hamal/gms/internal/protocol"
)

// cacheSize is the memory, in bytes, of a store's statement cache.
const cacheSize = 32 << 20

// A plan that rests on estimates is made again after planLife. A shape whose
// values were unfit is tried again, but so that this takes a tenth of the time at most.
const (
	planLife   = 10 * time.Second
	retryAfter = 10
)

// A compiled is what the cache knows of a shape.
type compiled struct {
	plan      *direct.Plan     // nil for the stock path
	statement Statement        // its class and counter
	described protocol.Columns // what PREPARE says of its result
	version   uint64           // of the catalog, which holds the grants too
	expires   time.Time        // zero for never
}

// shortcut is what a session keeps in order to run cached statements with no set-up.
type shortcut struct {
	runner direct.Runner
	ctx    *sql.Context // serves every statement until one is interrupted
	cancel context.CancelFunc

	version        uint64 // of the catalog, when hasTemporaries was found
	hasTemporaries bool
}

// Caches reports whether the session uses the statement cache.
func (s *Session) Caches() bool { return s.settings.cache }

// ExecuteCached runs a statement by the plan for its shape, and writes its rows.
// If the error is direct.ErrDeclined, nothing has happened, and Execute is to
// run it. Every call must have the same parent.
func (s *Session) ExecuteCached(parent context.Context, text string, shape *cache.Shape, out direct.Output) (result direct.Result, err error) {
	err = direct.ErrDeclined
	if s.mayCache(shape) {
		now, ctx := time.Now(), s.shortcutContext(parent)
		ctx.SetQueryTime(now)
		if c := s.compiled(ctx, shape, now); c.plan != nil {
			r := run{session: s, ctx: ctx, statement: &c.statement, began: now}
			result, err = r.executeDirect(c, text, shape, out)
		}
	}
	if errors.Is(err, direct.ErrDeclined) {
		s.counts.Add(monitor.CacheMisses)
	}
	return result, err
}

// DescribeCached is Describe for a shape that has a plan. Many drivers prepare a
// statement anew for each run.
func (s *Session) DescribeCached(shape *cache.Shape) (columns protocol.Columns, known bool) {
	if !s.mayCache(shape) {
		return nil, false
	}
	c := s.engine.cache.Get(s.scope(), shape.Text)
	if c == nil || c.plan == nil || c.version != s.shortcut.version {
		return nil, false
	}
	s.ClearWarnings()
	return c.described, true
}

// mayCache is false while names may mean something to this session alone.
func (s *Session) mayCache(shape *cache.Shape) bool {
	if version := s.engine.catalog.Version(); version != s.shortcut.version {
		s.shortcut.version, s.shortcut.hasTemporaries = version, s.engine.catalog.HasTemporaryTables(s.ID())
	}
	tx := s.OpenTx()
	return !s.closed && !s.shortcut.hasTemporaries && (tx == nil || !tx.Defines()) && shape.Options == s.settings.parser
}

func (s *Session) shortcutContext(parent context.Context) *sql.Context {
	k := &s.shortcut
	if k.ctx == nil || k.ctx.Err() != nil {
		parent, k.cancel = context.WithCancel(parent)
		k.ctx = s.NewContext(parent)
		k.runner.Binder = planbuilder.New(k.ctx, s.engine.analyzer.Catalog, nil)
	}
	return k.ctx
}

func (s *Session) scope() cache.Scope {
	if s.settings.scope == "" {
		var b strings.Builder
		for _, name := range []string{
			"sql_mode", "character_set_results", "character_set_connection", "collation_connection",
			"foreign_key_checks", "sql_select_limit", "auto_increment_increment", "auto_increment_offset",
		} {
			value, _ := s.BaseSession.GetSessionVariable(nil, name)
			fmt.Fprintln(&b, value)
		}
		s.settings.scope = b.String()
	}
	client := s.Client()
	return cache.Scope{User: client.User, Host: client.Address, Owner: s.owner, Database: s.GetCurrentDatabase(), Settings: s.settings.scope}
}

// compiled returns the cache's entry for a shape, made afresh if need be.
//
// Binding has checked the account's privileges, and they still hold: the account
// is part of the key, and any change to the grants is one to the catalog.
func (s *Session) compiled(ctx *sql.Context, shape *cache.Shape, now time.Time) *compiled {
	scope := s.scope()
	c := s.engine.cache.Get(scope, shape.Text)
	if c != nil && c.version == s.shortcut.version && (c.expires.IsZero() || now.Before(c.expires)) {
		return c
	}
	c = &compiled{version: s.shortcut.version}
	switch err := s.compile(ctx, shape, c); {
	case errors.Is(err, direct.ErrDeclined):
		c.expires = now.Add(retryAfter * time.Since(now))
	case err == nil && c.plan.Estimated():
		c.expires = now.Add(planLife)
	}
	s.engine.cache.Put(scope, shape.Text, c)
	return c
}

func (s *Session) compile(ctx *sql.Context, shape *cache.Shape, c *compiled) (err error) {
	defer s.Recover(&err)
	if ctx.GetCollation().CharacterSet() == sql.CharacterSet_binary {
		return direct.ErrUnsupported // a string would be bytes
	}
	st, _, err := s.Parse(string(shape.Text), false)
	if err != nil {
		return err
	}
	example := callOf(shape).Row(0, nil)
	if hintedTime(st.tree) > 0 || len(example) >= bounded.LongList {
		return direct.ErrUnsupported // the limit, or the list's index, would be lost
	}
	bound, err := s.Bind(ctx, st)
	if err != nil {
		return err
	}
	c.statement = Statement{class: st.class, counter: st.counter}
	c.described = protocol.NewColumns(ctx, resultOf(ctx, bound))
	c.plan, err = s.shortcut.runner.Compile(ctx, s.engine.catalog, direct.Shape{
		Bound:   bound,
		Example: direct.Call{Arguments: example, Rows: 1},
		Analyze: func() (sql.Node, error) { return s.planWith(ctx, st, arguments{trees: Literals(example)}) },
	})
	return err
}

func callOf(shape *cache.Shape) direct.Call {
	return direct.Call{Arguments: shape.Arguments, Rows: shape.Rows, Trailing: shape.Trailing}
}

// executeDirect is Execute for a statement that has a plan.
func (r *run) executeDirect(c *compiled, text string, shape *cache.Shape, out direct.Output) (direct.Result, error) {
	s := r.session
	s.closeRows()
	if r.cancel = func() {}; s.settings.selectTime > 0 {
		r.ctx = r.ctx.WithQuery(text)
		r.ctx.Context, r.cancel = s.interruptible(r.ctx.Context, &c.statement)
	}
	r.announce(text, s.shortcut.cancel)
	r.mark()
	next, inTransaction := s.next, s.txn != nil

	result, err := r.runDirect(c, shape, out)
	if err = r.end(err); !errors.Is(err, direct.ErrDeclined) {
		s.counts.Add(monitor.Questions)
		s.counts.Add(c.statement.counter)
		s.counts.Add(monitor.CacheHits)
	} else if !inTransaction && s.txn == nil {
		s.next = next
	}
	return result, err
}

func (r *run) runDirect(c *compiled, shape *cache.Shape, out direct.Output) (result direct.Result, err error) {
	s, runner := r.session, &r.session.shortcut.runner
	defer s.Recover(&err)
	defer runner.Release()
	s.ClearWarnings()
	if err = runner.Bind(r.ctx, c.plan, callOf(shape)); err == nil {
		err = r.admit(c.plan.Uses())
	}
	// Once the tables are locked, nothing that the plan rests on can change.
	if err == nil && s.engine.catalog.Version() == c.version {
		result, err = runner.Run(s.OpenTx(), out)
	} else if err == nil {
		err = direct.ErrDeclined
	}
	if isStale(err) {
		err = direct.ErrDeclined
	}
	return result, err
}

// Literals returns a client's arguments as Execute takes them.
func Literals(arguments []protocol.Argument) map[string]ast.Expr {
	if len(arguments) == 0 {
		return nil
	}
	named := make(map[string]ast.Expr, len(arguments))
	for i, a := range arguments {
		named["v"+strconv.Itoa(i+1)] = a.Literal()
	}
	return named
}
