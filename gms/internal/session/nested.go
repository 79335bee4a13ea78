package session

import (
	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/control"
	"github.com/hamaldb/hamal/gms/internal/locking"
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
	affected  int                       // rows, beyond those that GMS counts
	deleted   map[*backend.Table]uint64 // rows, by table, for a joined DELETE
	tree      ast.Statement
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

// CountDeleted implements schema.Session.
func (s *Session) CountDeleted(from *backend.Table) {
	if _, isTarget := s.frame.deleted[from]; isTarget {
		s.frame.deleted[from]++
	}
}

// watchDeletes has the rows counted that a joined DELETE takes from its one
// target. GMS counts the rows of the join, and its suite holds a DELETE of
// several targets to that.
func (f *frame) watchDeletes(uses []locking.Use) {
	if n, ok := f.tree.(*ast.Delete); !ok || len(n.Targets) != 1 {
		return
	}
	f.deleted = map[*backend.Table]uint64{}
	for _, u := range uses {
		if u.Write {
			f.deleted[u.Table] = 0
		}
	}
}

// recount corrects GMS's count of the rows that the statement has changed.
func (f *frame) recount(counted uint64) uint64 {
	if f.deleted != nil {
		counted = 0
	}
	for _, rows := range f.deleted {
		counted += rows
	}
	return counted + uint64(f.affected)
}

// enter makes f the current frame, and returns the one that was.
func (s *Session) enter(f frame) frame {
	f, s.frame = s.frame, f
	return f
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
func (routineRunner) QueryWithBindings(ctx *sql.Context, text string, tree ast.Statement, args map[string]ast.Expr, flags *sql.QueryFlags) (sql.Schema, sql.RowIter, *sql.QueryFlags, error) {
	s := sessionOf(ctx)
	r := &run{session: s, ctx: s.NewContext(ctx.Context), statement: fromTree(text, tree), args: arguments{trees: args}}
	r.isFormula = flags != nil && flags.IsSet(sql.QFlagScalarSubquery)
	if command, _ := control.Parse(text, s.settings.parser); command != nil {
		r.statement = fromCommand(text, command) // the tree has lost its options
	}
	rows, err := r.execute(false)
	if err != nil {
		return nil, nil, nil, err
	}
	return rows.schema, rows, rows.flags, nil
}
