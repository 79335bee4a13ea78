package session

import (
	"context"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/gms/internal/accounts"
	"github.com/hamaldb/hamal/gms/internal/compound"
	"github.com/hamaldb/hamal/gms/internal/routine"
)

// Catalog implements routine.Session and upkeep.Session.
func (s *Session) Catalog() *analyzer.Catalog { return s.engine.analyzer.Catalog }

// InRoutine implements routine.Session. The statements of a function or a
// trigger see each other's writes, may not commit, and are undone with the
// statement that ran it. A procedure's begin and end one by one.
func (s *Session) InRoutine(database string, account *sql.Client, atomic bool, body func(sql.StatementRunner) error) error {
	if atomic {
		last := &s.GetLastQueryInfo().LastInsertId
		defer last.Store(last.Load())
		defer s.hideSavepoints()()
		defer s.enter(s.enter(frame{readLock: s.frame.readLock, inTrigger: true}))
	}
	if caller := s.GetCurrentDatabase(); caller != database {
		s.SetCurrentDatabase(database)
		defer s.SetCurrentDatabase(caller)
	}
	if account != nil {
		caller, owner := s.Client(), s.owner
		s.SetClient(sql.Client{User: account.User, Address: account.Address, Capabilities: caller.Capabilities})
		defer func() {
			s.SetClient(caller)
			s.owner = owner
		}()
	}
	return body(routineRunner{})
}

// call runs a CALL to its end. Its rows are those of the procedure's last
// result, which is all that GMS's interfaces have room for, or else a count.
func (r *run) call(n *plan.Call) (*Rows, error) {
	outcome, err := routine.Call(r.ctx, n)
	if len(outcome.Results) == 0 {
		return &Rows{schema: types.OkResultSchema, ready: []sql.Row{{outcome.Last}}}, err
	}
	last := outcome.Results[len(outcome.Results)-1]
	return &Rows{schema: last.Schema, ready: last.Rows, results: outcome.Results}, err
}

// Results returns every result of a CALL. Other statements have none.
func (r *Rows) Results() []compound.Result { return r.results }

// runEvent runs an event in a session of its definer's.
func (e *Engine) runEvent(parent context.Context, database string, event sql.EventDefinition) (err error) {
	definer, ok := accounts.ParseDefiner(event.Definer)
	if !ok {
		return sql.ErrPrivilegeCheckFailed.New(event.Definer)
	}
	s := e.NewSession(e.NextID(), definer)
	defer s.Close()
	defer s.Recover(&err)
	parent, cancel := context.WithCancel(parent)
	defer cancel()
	s.ctx = parent
	s.announce(event.EventBody, cancel, time.Now())
	s.SetCurrentDatabase(database)
	ctx := s.NewContext(parent)
	if err := s.SetSessionVariable(ctx, "sql_mode", event.SqlMode); err != nil {
		return err
	}
	return routine.RunEvent(ctx, event.Name, event.EventBody)
}
