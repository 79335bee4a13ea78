// Package monitor shows who blocks whom: information_schema.INNODB_TRX and
// INNODB_LOCK_WAITS, SHOW ENGINE INNODB STATUS, and the engine's counters.
package monitor

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/accounts"
)

// An Activity is what a session says about itself.
type Activity struct {
	sql.Process
	Transaction Transaction
}

// A Transaction is a session's open transaction. Its ID is 0 if there is none.
type Transaction struct {
	ID       uint64
	Started  time.Time
	Level    string
	ReadOnly bool
}

// A Monitor joins what the sessions say with what the lock manager says. The two
// are asked in turn, so a busy system's picture is not of one instant.
type Monitor struct {
	catalog  *backend.Catalog
	accounts *accounts.Accounts
	sessions func() []Activity
	started  time.Time
}

// New returns a monitor of a store and the sessions on it.
func New(catalog *backend.Catalog, a *accounts.Accounts, sessions func() []Activity) *Monitor {
	return &Monitor{catalog, a, sessions, time.Now()}
}

// An entry is one transaction. It may have no session (a prepared XA branch),
// or no locks (a bare snapshot).
type entry struct {
	engine.LockHolder
	session Activity
}

func (m *Monitor) entries() []entry {
	holders := m.catalog.Store().LockHolders()
	sessions := map[uint64]Activity{}
	for _, a := range m.sessions() {
		sessions[uint64(a.Connection)] = a
	}
	var all []entry
	listed := map[uint64]bool{0: true}
	for _, h := range holders {
		all = append(all, entry{h, sessions[h.Label]})
		listed[h.ID] = true
	}
	for label, a := range sessions {
		if !listed[a.Transaction.ID] {
			all = append(all, entry{engine.LockHolder{ID: a.Transaction.ID, Label: label}, a})
		}
	}
	slices.SortFunc(all, func(a, b entry) int { return cmp.Compare(a.ID, b.ID) })
	return all
}

func (e entry) state() string {
	if e.Wait != nil {
		return "LOCK WAIT"
	}
	return "RUNNING"
}

// tableName names the table that a wait is for, or is empty.
func (m *Monitor) tableName(w *engine.LockWait) string {
	t, ok := m.catalog.TableOf(w.Container)
	if !ok {
		return ""
	}
	quote := sql.DefaultMySQLSchemaFormatter.QuoteIdentifier
	return quote(t.Database()) + "." + quote(t.Name())
}

// lockID names a lock for joining the two tables.
func lockID(transaction uint64, w *engine.LockWait) string {
	return fmt.Sprintf("%d:%d:%s", transaction, w.Container, w.Kind)
}
