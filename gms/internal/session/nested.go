package session

import (
	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/control"

	"github.com/hamaldb/hamal/engine"
)

// A frame is what scans and editors need to know of the innermost running
// statement. Each statement in a trigger has its own, so it sees the writes of
// those before it, and not its own.
type frame struct {
	before    *engine.Savepoint // own writes after this are hidden; nil hides none
	readLock  engine.LockMode
	upsert    bool
	defining  bool
	inTrigger bool
	affected  int           // rows, beyond those that GMS counts
	tree      ast.Statement // nil within a trigger
}

// Before implements schema.Session.
func (s *Session) Before() *engine.Savepoint { return s.frame.before }

// ReadLock implements schema.Session.
func (s *Session) ReadLock() engine.LockMode { return s.frame.readLock }

// Upserting implements schema.Session.
func (s *Session) Upserting() bool { return s.frame.upsert }

// Defining implements schema.Session.
func (s *Session) Defining() bool { return s.frame.defining }

// CountAffected implements schema.Session.
func (s *Session) CountAffected(rows int) { s.frame.affected += rows }

// A nestedIter runs part of a trigger in a frame. Its rows are drawn in between
// those of the statement that fired it, so the frame is put up for each call.
type nestedIter struct {
	session *Session
	frame   frame
	start   point
	inner   sql.RowIter
}

func (s *Session) nest(f frame, build func() (sql.RowIter, error)) (sql.RowIter, error) {
	i := &nestedIter{session: s, frame: f, start: s.now()}
	defer s.enter(s.enter(f))
	var err error
	if i.inner, err = build(); err != nil {
		return nil, s.failNested(i.start, err)
	}
	return i, nil
}

// enter makes f the current frame, and returns the one that was.
func (s *Session) enter(f frame) frame {
	f, s.frame = s.frame, f
	return f
}

func (i *nestedIter) Next(ctx *sql.Context) (sql.Row, error) {
	s := i.session
	defer s.enter(s.enter(i.frame))
	for {
		row, err := i.inner.Next(ctx)
		if _, ignored := err.(sql.IgnorableError); ignored { //nolint:errorlint // GMS never wraps it
			continue
		}
		if err != nil && !isEOF(err) {
			return nil, s.failNested(i.start, err)
		}
		return row, err
	}
}

func (i *nestedIter) Close(ctx *sql.Context) error {
	defer i.session.enter(i.session.enter(i.frame))
	return i.inner.Close(ctx)
}

// failNested undoes a statement within a trigger, whose failure a handler may
// catch. No handler can save a deadlock's victim.
func (s *Session) failNested(start point, err error) error {
	switch {
	case err == nil || s.doom != nil:
	case endsTransaction(err):
		s.doom = err
	default:
		s.doom = s.undoTo(start)
	}
	return err
}

// routineRunner runs the statements of a routine, one at a time.
type routineRunner struct{}

// QueryWithBindings implements sql.StatementRunner. It returns finished rows.
func (routineRunner) QueryWithBindings(ctx *sql.Context, text string, tree ast.Statement, args map[string]ast.Expr, _ *sql.QueryFlags) (sql.Schema, sql.RowIter, *sql.QueryFlags, error) {
	s := Of(ctx)
	r := &run{session: s, ctx: s.NewContext(ctx.Context), statement: FromTree(text, amend(tree)), args: arguments{trees: args}}
	if command, _ := control.Parse(text, s.settings.parser); command != nil {
		r.statement = fromCommand(text, command) // the tree has lost its options
	}
	rows, err := r.execute(false)
	if err != nil {
		return nil, nil, nil, err
	}
	return rows.schema, rows, rows.flags, nil
}
