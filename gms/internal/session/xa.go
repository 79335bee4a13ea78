package session

import (
	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/control"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// A branch is this store's part in a distributed transaction:
//
//	START → active → END → idle → PREPARE → prepared → COMMIT or ROLLBACK
//	                         └→ COMMIT ONE PHASE or ROLLBACK
//
// It belongs to the session that started it. A prepared branch outlives its
// session, and a crash, and its account or an administrator may then decide it.
type branch struct {
	id    control.XID
	user  string  // who started it
	state xaState // its owner's to read and write

	// Guarded by branches.mu.
	prepared *engine.Tx
	owned    bool
}

// An xaState is spelt as in MySQL's messages.
type xaState string

const (
	xaNone       xaState = "NON-EXISTING"
	xaActive     xaState = "ACTIVE"
	xaIdle       xaState = "IDLE"
	xaPrepared   xaState = "PREPARED"
	xaRolledBack xaState = "ROLLBACK ONLY" // by a deadlock, say; the coordinator has yet to learn of it
)

func (x xaState) refuse() error {
	return sqlerr.XAWrongState.New("XAER_RMFAIL: The command cannot be executed when global transaction is in the  %s state", x)
}

func errUnknownXID() error { return sqlerr.XAUnknownID.New("XAER_NOTA: Unknown XID") }

func errOutsideXA() error {
	return sqlerr.XAOutside.New("XAER_OUTSIDE: Some work is done outside global transaction")
}

// mayWork fails if the session is in a branch that takes no more work.
func (s *Session) mayWork() error {
	if s.branch != nil && s.branch.state != xaActive {
		return s.branch.state.refuse()
	}
	return nil
}

func (s *Session) xa(c control.XA) ([]sql.Row, error) {
	switch c.Verb {
	case control.XAStart:
		return nil, s.xaStart(c.ID)
	case control.XAResume:
		return nil, s.xaStep(c.ID, xaIdle, xaActive)
	case control.XAEnd:
		return nil, s.xaStep(c.ID, xaActive, xaIdle)
	case control.XAPrepare:
		return nil, s.xaPrepare(c.ID)
	case control.XARecover, control.XARecoverAsHex:
		if err := s.Require(sql.PrivilegeType_Super); err != nil {
			return nil, err
		}
		return s.engine.branches.list(c.Verb == control.XARecoverAsHex), nil
	default:
		return nil, s.xaDecide(c)
	}
}

func (s *Session) xaStart(id control.XID) error {
	switch {
	case s.branch != nil:
		return s.branch.state.refuse()
	case s.txn != nil || s.locked != nil:
		return errOutsideXA()
	}
	b := &branch{id: id, user: s.Client().User, state: xaActive, owned: true}
	if !s.engine.branches.add(b) {
		return sqlerr.XADuplicateID.New("XAER_DUPID: The XID already exists")
	}
	s.branch = b
	s.open(false)
	return nil
}

func (s *Session) xaStep(id control.XID, from, to xaState) error {
	switch b := s.branch; {
	case b == nil:
		return xaNone.refuse()
	case b.state != from:
		return b.state.refuse()
	case keyOf(b.id) != keyOf(id):
		return errUnknownXID()
	}
	s.branch.state = to
	return nil
}

func (s *Session) xaPrepare(id control.XID) error {
	if err := s.xaStep(id, xaIdle, xaPrepared); err != nil {
		return err
	}
	tx := s.Tx().Engine()
	err := passCommitGate(tx)
	if err == nil {
		err = tx.Prepare(s.branch.id.Encode(s.branch.user))
	}
	if err != nil {
		err = graver(err, s.rollback())
		s.leaveBranch()
		return err
	}
	s.engine.branches.setPrepared(s.branch, tx)
	s.forget()
	return nil
}

func (s *Session) xaDecide(c control.XA) error {
	b := s.branch
	switch {
	case b == nil && s.txn == nil:
		if b = s.engine.branches.claim(c.ID); b == nil {
			return errUnknownXID()
		}
		defer s.engine.branches.disown(b)
		if b.user != s.Client().User {
			if err := s.Require(sql.PrivilegeType_Super); err != nil {
				return err
			}
		}
	case b == nil || keyOf(b.id) != keyOf(c.ID):
		return errOutsideXA()
	}

	var err error
	switch {
	case b.state == xaPrepared && c.Verb == control.XACommitOnePhase:
		return sqlerr.XAInvalid.New("XAER_INVAL: Invalid arguments (or unsupported command)")
	case b.state == xaPrepared:
		if err := s.decidePrepared(b.prepared, c.Verb == control.XACommit); err != nil {
			return err // still in doubt
		}
	case b.state == xaActive, b.state == xaIdle && c.Verb == control.XACommit:
		return b.state.refuse()
	case c.Verb == control.XARollback:
		err = s.rollback()
	case b.state == xaRolledBack:
		err = sqlerr.XARolledBackByDeadlock.New("XA_RBDEADLOCK: Transaction branch was rolled back: deadlock was detected")
	default:
		err = s.commit()
	}
	s.engine.branches.remove(b)
	s.branch = nil
	return err
}

// decidePrepared passes the commit gate in a transaction of its own, since a
// prepared one can take no more locks.
func (s *Session) decidePrepared(tx *engine.Tx, commit bool) (err error) {
	if s.readLock != nil {
		return errHoldsReadLock()
	}
	gate := s.begin(engine.TxOptions{}).Engine()
	defer func() { err = graver(err, gate.Rollback()) }()
	if err := gate.LockName(commitGate, engine.IntentExclusive); err != nil {
		return err
	}
	if commit {
		return tx.Commit()
	}
	return tx.Rollback()
}

// leaveBranch gives up the session's branch, which survives only if prepared.
func (s *Session) leaveBranch() {
	if s.branch != nil {
		s.engine.branches.disown(s.branch)
		s.branch = nil
	}
}
