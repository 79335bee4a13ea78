package session

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/rowexec"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/locking"
	"github.com/hamaldb/hamal/gms/internal/monitor"
	"github.com/hamaldb/hamal/gms/internal/schema"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// A run is one execution of a statement, from its beginning to its end.
type run struct {
	session   *Session
	ctx       *sql.Context
	statement *Statement
	args      arguments

	cancel     context.CancelFunc // nil within a routine
	text       string
	began      time.Time
	outer      frame
	start      point
	isFormula  bool // a routine's expression, run as a SELECT
	rebound    bool
	unnumbered bool        // an upsert into a table with no AUTO_INCREMENT
	hasClauses bool        // such as FOR UPDATE
	gated      *backend.Tx // the transaction that holds writeGate for it
}

// Execute runs a statement, with values for its placeholders.
//
// A SELECT ends when its rows are exhausted or closed, or at the session's next
// statement. Any other has ended, and committed if it is to, before Execute
// returns. A statement that fails has changed nothing, unless it is a CALL.
func (s *Session) Execute(ctx *sql.Context, st *Statement, args map[string]ast.Expr) (*Rows, error) {
	s.closeRows()
	if s.closed {
		return nil, engine.ErrClosed
	}
	s.counts.Add(monitor.Questions)
	ctx = ctx.WithQuery(st.text)
	r := &run{session: s, ctx: ctx, statement: st, args: arguments{trees: args}, began: time.Now()}
	ctx.Context, r.cancel = s.interruptible(ctx.Context, st)
	r.announce(st.text, r.cancel)

	rows, err := r.execute(st.class == classSelect)
	if err == nil && rows.run != nil {
		s.rows = rows
	}
	return rows, err
}

// announce makes r the session's running statement, which KILL QUERY interrupts.
func (r *run) announce(text string, interrupt context.CancelFunc) {
	r.session.ctx, r.text = r.ctx, text
	r.session.announce(text, interrupt, r.began)
}

// execute runs the statement to its end or, if it may stream, to its first row.
func (r *run) execute(stream bool) (*Rows, error) {
	s := r.session
	r.outer = s.frame
	err := r.begin()
	var rows *Rows
	for err == nil {
		if rows, err = r.attemptInSteps(stream); !isStale(err) {
			break
		}
		// A table was altered between binding and locking. Its lock is kept, so
		// that it cannot happen to the same table again.
		err = graver(r.ctx.Err(), s.undoTo(r.start))
	}
	if err == nil && rows.iter != nil {
		rows.run = r
		return rows, nil
	}
	if err = r.end(err); err != nil {
		return nil, err
	}
	return rows, nil
}

func isStale(err error) bool { return errors.Is(sqlerr.Cause(err), backend.ErrStale) }

// mark readies the transaction for the statement, and notes the point that undoes it.
func (r *run) mark() {
	s := r.session
	if tx := s.OpenTx(); tx != nil {
		s.configure(tx)
	}
	r.start = s.now()
}

func (r *run) begin() error {
	s := r.session
	r.mark()
	if err := r.resolvePrepared(); err != nil {
		return err
	}
	s.counts.Add(r.statement.counter)
	switch r.statement.class {
	case classDefinition:
		if err := s.commitImplicitly(); err != nil {
			return err
		}
		s.open(true)
	case classFlush, classLockTables:
		return s.commitImplicitly()
	case classTemporary:
		if err := s.mayWork(); err != nil {
			return err
		}
		if s.current().readOnly {
			return sql.ErrReadOnlyTransaction.New()
		}
		s.current().definesTemporary = true
	}
	return r.ctx.Err()
}

func (r *run) attempt(stream bool) (rows *Rows, err error) {
	defer r.session.Recover(&err)
	lastID := r.ctx.GetLastQueryInfo().LastInsertId.Load()
	if rows, err = r.open(); err != nil || rows.iter == nil {
		return rows, err
	}
	if err = rows.fill(r.ctx, stream); err == nil && r.statement.class == classDefinition {
		err = schema.CheckForeignKeys(r.ctx, r.session.engine.catalog)
	}
	if f := &r.session.frame; (f.affected > 0 || f.deleted != nil || r.unnumbered) && len(rows.ready) == 1 && types.IsOkResult(rows.ready[0]) {
		ok := types.GetOkResult(rows.ready[0])
		ok.RowsAffected = f.recount(ok.RowsAffected)
		if r.unnumbered && ok.InsertID == uint64(lastID) {
			ok.InsertID = 0 // GMS has given an earlier statement's
		}
		rows.ready[0][0] = ok
		r.ctx.GetLastQueryInfo().RowCount.Store(int64(ok.RowsAffected))
	}
	return rows, err
}

func numbersRows(u locking.Use) bool {
	return u.Write && slices.ContainsFunc(u.Table.Definition().Columns, func(c backend.Column) bool { return c.AutoIncrement })
}

// open returns the statement's rows, none of them read yet.
func (r *run) open() (*Rows, error) {
	s, st := r.session, r.statement
	if st.class == classCommand {
		ready, err := s.do(r.ctx, st.command)
		return &Rows{schema: commandSchema(st.command), ready: ready}, err
	}

	version := s.engine.catalog.Version()
	n, flags, err := r.bind()
	if err != nil {
		return nil, err
	}
	switch st.class {
	case classLockTables:
		return new(Rows), s.lockTables(r.ctx, n.(*plan.LockTables))
	case classDefinition:
		if err := r.admitDefinition(n); err != nil {
			return nil, err
		}
	}
	if n, err = r.analyze(n, flags); err != nil {
		return nil, err
	}

	s.frame = frame{readLock: st.readLock(s.level()), upsert: st.upserts(), defining: st.class == classDefinition || st.class == classTemporary, inTrigger: r.outer.inTrigger, tree: st.tree}
	if r.isFormula {
		s.frame.readLock = r.outer.readLock // a subquery in a routine's expression locks as the routine's caller does
	}
	if _, copies := n.(*plan.TableCopier); copies || st.class == classSelect || st.class == classSet || st.class == classWrite {
		uses := locking.Uses(r.ctx, n, flags)
		s.frame.watchDeletes(uses)
		r.unnumbered = s.frame.upsert && !slices.ContainsFunc(uses, numbersRows)
		if err := r.admit(uses); err != nil {
			return nil, err
		}
		// A trigger or a foreign key may have been added. Now that the tables
		// are locked it cannot happen again, so other DDL starves nobody.
		if st.class == classWrite && !r.rebound && version != s.engine.catalog.Version() {
			r.rebound = true
			return nil, backend.ErrStale
		}
	}
	if st.class == classWrite && s.OpenTx() != nil {
		s.frame.before = new(s.Tx().Savepoint().Rows)
	}

	if call, ok := n.(*plan.Call); ok && !call.Procedure.IsExternal() {
		return r.call(call)
	}
	iter, err := s.engine.analyzer.ExecBuilder.Build(r.ctx, n, nil)
	if err != nil {
		return nil, err
	}
	iter, schema, err := rowexec.FinalizeIters(r.ctx, n, flags, iter)
	if schema == nil {
		schema = n.Schema(r.ctx)
	}
	return &Rows{schema: schema, iter: iter, flags: flags}, err
}

// end ends the statement, which has failed if err is not nil, and returns what
// the client is to be told.
func (r *run) end(err error) error {
	s := r.session
	s.frame = r.outer
	if r.gated != nil && r.gated == s.OpenTx() && !s.txn.single {
		r.gated.Engine().UnlockName(writeGate)
	}
	if s.frame.inTrigger {
		return s.failNested(r.start, err)
	}

	if s.doom != nil {
		err, s.doom = s.doom, nil
	}
	err = r.settle(err)
	if r.statement.class == classDefinition && s.locked != nil && err == nil {
		err = s.followDefinitions()
	}
	if r.cancel != nil {
		s.rows, s.ctx = nil, context.Background()
		if errors.Is(r.ctx.Err(), context.DeadlineExceeded) && isInterruption(err) {
			err = context.Cause(r.ctx)
		}
		s.announce("", nil, r.began)
		s.logIfSlow(r.text, r.began, err)
		r.cancel()
	}
	return err
}

// isInterruption allows for SLEEP, which says that it was cancelled whatever ended it.
func isInterruption(err error) bool {
	err = sqlerr.Cause(err)
	return errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled)
}

// settle commits, undoes or rolls back, as the statement's outcome requires.
func (r *run) settle(err error) error {
	s := r.session
	switch t := s.txn; {
	case t == nil:
		return err
	case err == nil && t.single:
		return s.commit()
	case err != nil && (t.single || endsTransaction(err)):
		return s.abort(err)
	case t.tx == nil:
		return err
	case err != nil && r.statement.class != classCall && r.statement.class != classCommand:
		if failure := s.undoTo(r.start); failure != nil {
			return s.abort(failure) // half a statement must never commit
		}
	}
	s.txn.tx.Engine().EndStatement()
	return err
}

// abort rolls the transaction back because of err.
func (s *Session) abort(err error) error {
	if s.branch != nil && s.branch.state != xaPrepared {
		s.branch.state = xaRolledBack
	}
	return graver(err, s.rollback())
}
