package session

import (
	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/control"
	"github.com/hamaldb/hamal/gms/internal/locking"
)

// An aim is what the analyzer is to look for in a plan.
type aim uint8

const (
	speed aim = iota
	fewLocks
	fewLocksNested // and with no subquery made into a join
)

func aimOf(ctx *sql.Context) aim {
	if s, ok := ctx.Session.(*Session); ok {
		return s.aim
	}
	return speed
}

// optimize has GMS analyze a bound statement. One that locks what it reads gets
// the plan that reads least.
func (r *run) optimize(bound sql.Node, flags *sql.QueryFlags) (sql.Node, error) {
	s := r.session
	defer func(outer aim) { s.aim = outer }(s.aim) // the analyzer may call a stored function
	if s.aim = speed; r.locksRows() {
		s.aim = fewLocks
	}
	nests := flags.IsSet(sql.QFlagScalarSubquery)
	joined, err := s.engine.analyzer.Analyze(r.ctx, bound, nil, flags)
	if err != nil || s.aim == speed || !nests {
		return joined, err
	}
	scans := locking.WholeScans(r.ctx, joined)
	if scans == 0 {
		return joined, nil
	}

	s.aim = fewLocksNested
	nested, nestedFlags, err := r.bind() // again, for the analyzer changes what it is given
	if err == nil {
		nested, err = s.engine.analyzer.Analyze(r.ctx, nested, nil, nestedFlags)
	}
	if err != nil || locking.WholeScans(r.ctx, nested) >= scans {
		return joined, nil // the first plan will do
	}
	*flags = *nestedFlags
	return nested, nil
}

// locksRows reports whether any of the bound statement's scans will lock.
func (r *run) locksRows() bool {
	st := r.statement
	if explain, ok := st.tree.(*ast.Explain); ok {
		st = &Statement{tree: explain.Statement}
	}
	switch st.tree.(type) {
	case *ast.Update, *ast.Delete:
		return true
	}
	return r.hasClauses || r.isFormula && r.outer.readLock != engine.NoLock ||
		st.readLock(r.session.level()) != engine.NoLock || r.session.level() == control.Serializable
}

// scanLock returns the lock that the running statement's unmarked scans take.
func (s *Session) scanLock() engine.LockMode {
	if s.txn != nil && s.txn.isolation() == engine.Serializable {
		return engine.Share
	}
	return s.frame.readLock
}
