package session

import (
	"cmp"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/gms/internal/control"
	"github.com/hamaldb/hamal/gms/internal/monitor"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
	"github.com/hamaldb/hamal/gms/internal/variables"
)

// commandSchema describes a command's rows. Most have none.
func commandSchema(command control.Command) sql.Schema {
	switch c := command.(type) {
	case control.SetTransaction:
		return types.OkResultSchema
	case control.EngineStatus:
		return monitor.EngineStatusSchema()
	case control.XA:
		if c.Verb == control.XARecover || c.Verb == control.XARecoverAsHex {
			return recoverSchema()
		}
	}
	return nil
}

func (s *Session) do(ctx *sql.Context, command control.Command) ([]sql.Row, error) {
	s.ClearWarnings()
	var err error
	switch c := command.(type) {
	case control.Begin:
		err = s.start(c)
	case control.End:
		err = s.end(c)
	case control.Savepoint:
		if err = s.mayWork(); err == nil {
			s.savepoint(c.Name)
		}
	case control.RollbackTo:
		if err = s.mayWork(); err == nil {
			err = s.keepingTemporaries(func() error { return s.rollbackTo(c.Name) })
		}
	case control.Release:
		err = s.releaseSavepoint(c.Name)
	case control.SetTransaction:
		return []sql.Row{{types.NewOkResult(0)}}, s.setTransaction(ctx, c)
	case control.ReadLock:
		err = s.takeReadLock(ctx)
	case control.Unlock:
		err = s.unlock()
	case control.XA:
		return s.xa(c)
	case control.EngineStatus:
		row, err := s.engine.monitor.EngineStatus(ctx)
		return []sql.Row{row}, err
	}
	return nil, err
}

func (s *Session) start(c control.Begin) error {
	if err := s.commitImplicitly(); err != nil {
		return err
	}
	if err := s.unlockTables(); err != nil {
		return err
	}
	t := s.open(false)
	t.readOnly = c.ReadOnly.Or(t.readOnly)
	if c.Snapshot && t.level == control.RepeatableRead {
		s.Tx().Engine().TakeSnapshot()
	}
	return nil
}

func (s *Session) end(c control.End) error {
	if err := s.mayEnd(); err != nil {
		return err
	}
	ended := s.current()
	finish := s.rollback
	if c.Commit {
		finish = s.commit
	}
	if err := finish(); err != nil {
		return err
	}
	s.released = c.Release.Or(s.settings.completion == "RELEASE" && c.Chain != control.Yes)
	if c.Chain.Or(s.settings.completion == "CHAIN") {
		s.txn = &transaction{level: ended.level, readOnly: ended.readOnly}
		return s.unlockTables()
	}
	return nil
}

func (s *Session) setTransaction(ctx *sql.Context, c control.SetTransaction) error {
	set := s.SetSessionVariable
	switch c.Scope {
	case control.Next:
		if s.txn != nil {
			return sqlerr.TransactionInProgress.New("Transaction characteristics can't be changed while a transaction is in progress")
		}
		s.next.Level, s.next.ReadOnly = cmp.Or(c.Level, s.next.Level), cmp.Or(c.ReadOnly, s.next.ReadOnly)
		return nil
	case control.Global:
		if err := s.engine.accounts.Require(ctx, sql.PrivilegeType_Super); err != nil {
			return err
		}
		set = sql.SystemVariables.SetGlobal
	}
	setBoth := func(name string, value any) error {
		other, _ := variables.OtherName(name)
		return cmp.Or(set(ctx, name, value), set(ctx, other, value))
	}
	var err error
	if c.Level != "" {
		err = setBoth("transaction_isolation", string(c.Level))
	}
	if c.ReadOnly != control.Unsaid && err == nil {
		err = setBoth("transaction_read_only", c.ReadOnly == control.Yes)
	}
	return err
}
