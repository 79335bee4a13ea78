package session

import (
	"cmp"
	"errors"
	"time"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/control"
	"github.com/hamaldb/hamal/gms/internal/monitor"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// A transaction is one as the client sees it. The store hears of it only when
// it first uses a table.
type transaction struct {
	level      control.Level
	readOnly   bool
	single     bool // it ends with the statement that opened it
	savepoints []savepoint

	tx               *backend.Tx       // nil until the first table
	origin           backend.Savepoint // of tx, before anything
	locksRows        bool
	definesTemporary bool
}

// open opens a transaction, using up any SET TRANSACTION.
func (s *Session) open(single bool) *transaction {
	s.txn = &transaction{level: s.level(), readOnly: s.next.ReadOnly.Or(s.settings.readOnly), single: single}
	s.next = control.SetTransaction{}
	return s.txn
}

// current returns the open transaction, opening one if need be.
func (s *Session) current() *transaction {
	if s.txn == nil {
		return s.open(s.settings.autocommit)
	}
	return s.txn
}

// level returns the isolation level of the open transaction, or of the next.
func (s *Session) level() control.Level {
	if s.txn != nil {
		return s.txn.level
	}
	return cmp.Or(s.next.Level, s.settings.level)
}

func locksGaps(l control.Level) bool { return l == control.RepeatableRead || l == control.Serializable }

func (t *transaction) isolation() engine.Isolation {
	switch {
	case t.level == control.ReadUncommitted:
		return engine.ReadUncommitted
	case t.level == control.ReadCommitted:
		return engine.ReadCommitted
	case t.level == control.Serializable && !t.single: // a lone SELECT is serializable by its snapshot
		return engine.Serializable
	}
	return engine.RepeatableRead
}

// Tx implements schema.Session.
func (s *Session) Tx() *backend.Tx {
	t := s.current()
	if t.tx == nil {
		o := engine.TxOptions{Isolation: t.isolation()}
		if s.locked != nil {
			o.Under = s.locked.holder.Engine()
		}
		t.tx = s.begin(o)
		t.origin = t.tx.Savepoint()
		s.publish(monitor.Transaction{ID: t.tx.Engine().ID(), Started: time.Now(), Level: string(t.level), ReadOnly: t.readOnly})
	}
	return t.tx
}

// OpenTx implements schema.Session.
func (s *Session) OpenTx() *backend.Tx {
	if s.txn == nil {
		return nil
	}
	return s.txn.tx
}

func (s *Session) begin(o engine.TxOptions) *backend.Tx {
	o.Label = uint64(s.ID())
	tx := s.engine.catalog.Begin(o)
	s.configure(tx)
	return tx
}

// configure ties a transaction to the running statement and the session's settings.
func (s *Session) configure(tx *backend.Tx) {
	tx.Engine().SetWaits(engine.Waits{Context: s.ctx, Row: s.settings.rowWait, Table: s.settings.tableWait})
	tx.Engine().RefuseUnseenChanges(s.settings.snapshotIsolation)
}

// commit ends the open transaction, if any. If it fails, that is rolled back.
func (s *Session) commit() error {
	tx := s.OpenTx()
	if tx == nil {
		s.forget()
		return nil
	}
	err := passCommitGate(tx.Engine())
	if err == nil {
		err = tx.Engine().Commit()
	}
	if err != nil {
		return graver(err, s.rollback())
	}
	s.forget()
	return nil
}

// rollback ends the open transaction, if any.
func (s *Session) rollback() error {
	return s.keepingTemporaries(func() error {
		defer s.forget()
		if tx := s.OpenTx(); tx != nil {
			return tx.Engine().Rollback()
		}
		return nil
	})
}

func (s *Session) forget() {
	if s.OpenTx() != nil {
		s.publish(monitor.Transaction{})
	}
	s.txn = nil
}

// commitImplicitly commits on behalf of a statement other than COMMIT.
func (s *Session) commitImplicitly() error {
	if err := s.mayEnd(); err != nil {
		return err
	}
	return s.commit()
}

// mayEnd fails if the transaction is not the running statement's to end.
func (s *Session) mayEnd() error {
	switch {
	case s.frame.inTrigger:
		return sqlerr.CommitInTrigger.New("Explicit or implicit commit is not allowed in stored function or trigger.")
	case s.branch != nil:
		return s.branch.state.refuse()
	}
	return nil
}

// endsTransaction reports whether a statement's failure takes its whole
// transaction with it.
func endsTransaction(err error) bool {
	err = sqlerr.Cause(err)
	return errors.Is(err, engine.ErrDeadlock) || errors.Is(err, engine.ErrUnseenChange)
}

// graver chooses between a failure and a failure to clean up after it.
func graver(err, cleanup error) error {
	if cleanup != nil {
		return cleanup
	}
	return err
}
