package backend

import (
	"errors"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/internal/errcode"
)

// A Tx is a transaction of the store, with its changes to the catalog. It is for
// one goroutine at a time. Commit it or roll it back through Engine.
type Tx struct {
	catalog *Catalog
	tx      *engine.Tx

	changes map[path]*entry // nil for an object that was removed
	history []change        // to undo them
	seen    sightings
}

// A change records what Tx.changes held for a path before a write.
type change struct {
	path    path
	before  *entry
	changed bool
}

// Begin starts a transaction.
func (c *Catalog) Begin(o engine.TxOptions) *Tx { return &Tx{catalog: c.live, tx: c.store.Begin(o)} }

// Update runs fn in a transaction, and commits it unless fn fails.
func (c *Catalog) Update(fn func(*Tx) error) error {
	return c.store.Update(func(tx *engine.Tx) error { return fn(&Tx{catalog: c.live, tx: tx}) })
}

// Engine returns the store's transaction. Savepoints must not be taken on it.
func (tx *Tx) Engine() *engine.Tx { return tx.tx }

// Defines reports whether the transaction has changed the catalog.
func (tx *Tx) Defines() bool { return len(tx.changes) > 0 }

// Defined returns the tables that the transaction has created or changed, by name.
func (tx *Tx) Defined() (tables []*Table) {
	for _, e := range tx.changes {
		if e != nil && e.table != nil {
			tables = append(tables, e.table)
		}
	}
	slices.SortFunc(tables, byName)
	return tables
}

// A Savepoint is a moment in a transaction.
type Savepoint struct {
	Rows    engine.Savepoint
	history int
}

// Savepoint returns the present moment.
func (tx *Tx) Savepoint() Savepoint { return Savepoint{tx.tx.Savepoint(), len(tx.history)} }

// UndoTo undoes what was done since p, and keeps the locks.
func (tx *Tx) UndoTo(p Savepoint) error {
	tx.forgetSince(p)
	return tx.tx.UndoTo(p.Rows)
}

// RollbackTo is UndoTo that also frees the locks taken since p.
func (tx *Tx) RollbackTo(p Savepoint) error {
	tx.forgetSince(p)
	return tx.tx.RollbackTo(p.Rows)
}

func (tx *Tx) forgetSince(p Savepoint) {
	keep := min(p.history, len(tx.history))
	for _, c := range slices.Backward(tx.history[keep:]) {
		if c.changed {
			tx.changes[c.path] = c.before
		} else {
			delete(tx.changes, c.path)
		}
	}
	tx.history = tx.history[:keep]
}

// Lock takes a table's lock, and then fails with ErrStale unless t is current.
// Reads and writes take the intention locks by themselves.
func (tx *Tx) Lock(t *Table, mode engine.LockMode) error {
	if mode == engine.Exclusive && !t.Temporary() {
		// Always the database before the table, as in LockDatabase.
		if err := tx.lockName(pathOf(Database, "", t.database), engine.IntentExclusive); err != nil {
			return err
		}
	}
	if tx.Latest(t) != t { // not ErrStale, for starting again would only come back here
		return errcode.Dropped.About(t.name)
	}
	err := t.heap.Lock(tx.tx, mode)
	if err == nil && t.retired.Load() || errors.Is(err, engine.ErrDropped) {
		return ErrStale
	}
	return err
}

// Latest returns what tx has itself made of t, or else t.
func (tx *Tx) Latest(t *Table) *Table {
	if tx != nil && len(tx.changes) > 0 {
		if e := tx.changes[t.path]; e != nil {
			return e.table
		}
	}
	return t
}

func (tx *Tx) lockName(p path, mode engine.LockMode) error { return tx.tx.LockName(p.lockName(), mode) }

// claim waits until no other transaction can change the object at p, or drop
// its database, and returns it if it exists.
func (tx *Tx) claim(p path) (*entry, error) {
	if p.kind == temporaryTable { // no one else can name it
		return tx.catalog.find(tx, p), nil
	}
	if p.database != "" {
		database := pathOf(Database, "", p.database)
		if err := tx.lockName(database, engine.IntentExclusive); err != nil {
			return nil, err
		}
		if tx.catalog.find(tx, database) == nil {
			return nil, sql.ErrDatabaseNotFound.New(p.database)
		}
	}
	if err := tx.lockName(p, engine.Exclusive); err != nil {
		return nil, err
	}
	return tx.catalog.find(tx, p), nil
}

// claimNew is claim for an object that must not exist.
func (tx *Tx) claimNew(o *Object) error {
	if err := checkName(o.Name); err != nil {
		return err
	}
	p := o.path()
	old, err := tx.claim(p)
	if err != nil {
		return err
	}
	switch p.kind {
	case View:
		p.kind = baseTable
	case baseTable:
		p.kind = View
	}
	if old != nil || tx.catalog.find(tx, p) != nil {
		return ErrExists
	}
	return nil
}

// Create adds an object. It fails with ErrExists if the name is taken.
func (tx *Tx) Create(o Object) error {
	if err := tx.claimNew(&o); err != nil {
		return err
	}
	return tx.Put(o)
}

// Put adds an object or replaces it.
func (tx *Tx) Put(o Object) error {
	_, err := tx.put(o)
	return err
}

func (tx *Tx) put(o Object) (*entry, error) {
	old, err := tx.claim(o.path())
	if err != nil {
		return nil, err
	}
	e, err := tx.catalog.load(o)
	if err != nil {
		return nil, err
	}
	if root := tx.catalog.store.Root(); old == nil {
		e.at, err = root.Insert(tx.tx, o.encode(), nil)
	} else {
		e.at, err = old.at, root.Update(tx.tx, old.at, o.encode())
	}
	if err != nil {
		return nil, err
	}
	tx.record(o.path(), e)
	return e, nil
}

// Remove removes an object, and reports whether there was one.
func (tx *Tx) Remove(kind Kind, database, name string) (bool, error) {
	return tx.remove(pathOf(kind, database, name))
}

func (tx *Tx) remove(p path) (bool, error) {
	old, err := tx.claim(p)
	if old == nil {
		return false, err
	}
	if err := tx.catalog.store.Root().Delete(tx.tx, old.at); err != nil {
		return false, err
	}
	tx.record(p, nil)
	return true, nil
}

func (tx *Tx) record(p path, e *entry) {
	if len(tx.history) == 0 {
		tx.changes = map[path]*entry{}
		tx.tx.OnCommit(tx.publish)
	}
	before, changed := tx.changes[p]
	tx.history = append(tx.history, change{p, before, changed})
	tx.changes[p] = e
}

func (tx *Tx) publish() {
	if len(tx.changes) > 0 {
		tx.catalog.publish(tx.changes)
	}
	tx.changes, tx.history = nil, nil
}
