package session

import (
	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// FLUSH TABLES WITH READ LOCK closes two gates, by share-locking these names. A
// statement that writes holds the first in IX while it runs, and a transaction
// that has written holds the second in IX while it commits. So the read lock
// waits for running statements, but not for open transactions.
const (
	writeGate  = "session\x00write"
	commitGate = "session\x00commit"
)

func errHoldsReadLock() error {
	return sqlerr.ConflictingReadLock.New("Can't execute the query because you have a conflicting read lock")
}

func passCommitGate(tx *engine.Tx) error {
	if !tx.Wrote() {
		return nil
	}
	return tx.LockName(commitGate, engine.IntentExclusive)
}

func (s *Session) takeReadLock(ctx *sql.Context) error {
	if err := s.engine.accounts.Require(ctx, sql.PrivilegeType_Reload); err != nil {
		return err
	}
	if s.locked != nil {
		return errLockedTables()
	}
	if err := s.commitImplicitly(); err != nil || s.readLock != nil {
		return err
	}
	s.readLock = s.begin(engine.TxOptions{})
	for _, gate := range []string{writeGate, commitGate} {
		if err := s.readLock.Engine().LockName(gate, engine.Share); err != nil {
			return graver(err, s.dropReadLock())
		}
	}
	return nil
}

func (s *Session) dropReadLock() error {
	holder := s.readLock
	if holder == nil {
		return nil
	}
	s.readLock = nil
	return holder.Engine().Rollback()
}
