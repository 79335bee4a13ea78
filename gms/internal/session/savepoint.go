package session

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/control"
	"github.com/hamaldb/hamal/gms/internal/monitor"
)

// A point is a moment in a session's work.
type point struct {
	tx *backend.Tx // nil if the store had not heard of the transaction yet
	at backend.Savepoint
}

func (s *Session) now() point {
	tx := s.OpenTx()
	if tx == nil {
		return point{}
	}
	return point{tx, tx.Savepoint()}
}

// undoTo undoes what has been written since p. As in InnoDB, locks are kept.
func (s *Session) undoTo(p point) error {
	switch tx := s.OpenTx(); tx {
	case nil:
		return nil
	case p.tx:
		return tx.UndoTo(p.at)
	default:
		return tx.UndoTo(s.txn.origin)
	}
}

type savepoint struct {
	name string
	point
}

func (s *Session) savepoint(name string) {
	if s.txn == nil && s.settings.autocommit && !s.frame.inTrigger {
		return // it would end with this statement
	}
	t := s.current()
	if i, err := s.findSavepoint(name); err == nil {
		t.savepoints = slices.Delete(t.savepoints, i, i+1)
	}
	t.savepoints = append(t.savepoints, savepoint{name, s.now()})
}

// hideSavepoints gives a function or a trigger savepoints of its own. It
// returns what drops them, and brings back the caller's.
func (s *Session) hideSavepoints() (restore func()) {
	var hidden []savepoint
	if s.txn != nil {
		hidden, s.txn.savepoints = s.txn.savepoints, nil
	}
	return func() {
		if s.txn != nil {
			s.txn.savepoints = hidden
		}
	}
}

func (s *Session) findSavepoint(name string) (int, error) {
	if s.txn != nil {
		for i, p := range slices.Backward(s.txn.savepoints) {
			if strings.EqualFold(p.name, name) {
				return i, nil
			}
		}
	}
	return 0, sql.ErrSavepointDoesNotExist.New(name)
}

func (s *Session) releaseSavepoint(name string) error {
	i, err := s.findSavepoint(name)
	if err == nil {
		s.txn.savepoints = s.txn.savepoints[:i]
	}
	return err
}

func (s *Session) rollbackTo(name string) error {
	i, err := s.findSavepoint(name)
	if err != nil {
		return err
	}
	t := s.txn
	t.savepoints = t.savepoints[:i+1]
	switch p := t.savepoints[i].point; {
	case t.tx == nil:
		return nil
	case s.frame.inTrigger:
		return s.undoTo(p)
	case p.tx == nil:
		// Back to before the first table: locks and snapshot go too.
		tx := t.tx
		t.tx, t.locksRows = nil, false
		s.publish(monitor.Transaction{})
		return tx.Engine().Rollback()
	case !t.locksRows && t.level != control.Serializable:
		// There are only metadata locks. A dump frees them so, table by table.
		return t.tx.RollbackTo(p.at)
	default:
		return s.undoTo(p)
	}
}
