package session

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/locking"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// lockedTables is a LOCK TABLES in force. Its locks outlast commits, so they
// belong to a transaction of their own, under which the session's others run.
type lockedTables struct {
	holder *backend.Tx
	uses   []locking.Use
}

func errLockedTables() error {
	return sqlerr.LockedTables.New("Can't execute the given command because you have active locked tables or an active transaction")
}

func (s *Session) lockTables(ctx *sql.Context, n *plan.LockTables) error {
	if err := s.unlockTables(); err != nil {
		return err
	}
	l := &lockedTables{holder: s.begin(engine.TxOptions{})}
	for _, item := range n.Locks {
		for _, u := range locking.Uses(ctx, item.Table, nil) {
			u.Write = item.Write
			l.uses = append(l.uses, u)
		}
	}
	// One order for all, and the stronger lock first, so that two LOCK TABLES
	// never deadlock.
	slices.SortFunc(l.uses, func(a, b locking.Use) int {
		return cmp.Or(cmp.Compare(a.Table.HeapID(), b.Table.HeapID()), cmp.Compare(modeOf(b), modeOf(a)))
	})
	s.locked = l
	if err := s.acquire(l); err != nil {
		return graver(err, s.unlockTables())
	}
	return nil
}

func modeOf(u locking.Use) engine.LockMode {
	if u.Write {
		return engine.Exclusive
	}
	return engine.Share
}

func (s *Session) acquire(l *lockedTables) error {
	if slices.ContainsFunc(l.uses, func(u locking.Use) bool { return u.Write }) {
		if s.next.ReadOnly.Or(s.settings.readOnly) {
			return sql.ErrReadOnlyTransaction.New()
		}
		if s.readLock != nil {
			return errHoldsReadLock()
		}
		if err := l.holder.Engine().LockName(writeGate, engine.IntentExclusive); err != nil {
			return err
		}
	}
	for _, u := range l.uses {
		if err := l.holder.Lock(u.Table, modeOf(u)); err != nil {
			return err
		}
	}
	return nil
}

// followDefinitions extends the locks to the tables that DDL has just rebuilt.
func (s *Session) followDefinitions() error {
	l := s.locked
	s.configure(l.holder)
	for i, u := range l.uses {
		table, ok := s.engine.catalog.Table(nil, u.Table.Database(), u.Table.Name())
		if !ok || table.HeapID() == u.Table.HeapID() {
			continue
		}
		l.uses[i].Table = table
		if err := l.holder.Lock(table, modeOf(u)); err != nil {
			return err
		}
	}
	return nil
}

// admit fails unless a table was locked, strongly enough, and by the name that
// the statement has for it. A session that could take more locks while it held
// these could deadlock.
func (l *lockedTables) admit(database, table, name string, write bool) error {
	found := false
	for _, u := range l.uses {
		if strings.EqualFold(u.Table.Database(), database) && strings.EqualFold(u.Table.Name(), table) &&
			(u.InView || strings.EqualFold(u.Name, name)) {
			if u.Write || !write {
				return nil
			}
			found = true
		}
	}
	if found {
		return sqlerr.TableLockedForRead.New("Table '%s' was locked with a READ lock and can't be updated", name)
	}
	return sqlerr.TableNotLocked.New("Table '%s' was not locked with LOCK TABLES", name)
}

// unlock is UNLOCK TABLES, which commits only if it ends a LOCK TABLES.
func (s *Session) unlock() error {
	var err error
	if s.locked != nil {
		err = s.commit()
	}
	return errors.Join(err, s.unlockTables(), s.dropReadLock())
}

func (s *Session) unlockTables() error {
	l := s.locked
	if l == nil {
		return nil
	}
	s.locked = nil
	return l.holder.Engine().Rollback()
}
