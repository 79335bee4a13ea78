package backend

import (
	"github.com/hamaldb/hamal/engine"
)

// LockDatabase waits until nobody else is using a database or any of its tables.
// The database need not exist.
func (tx *Tx) LockDatabase(name string) error {
	if err := tx.lockName(pathOf(Database, "", name), engine.Exclusive); err != nil {
		return err
	}
	for _, t := range tx.catalog.Tables(tx, name) {
		if err := tx.Lock(t, engine.Exclusive); err != nil {
			return err
		}
	}
	return nil
}

// DropDatabase drops a database and all that is in it, and reports whether there
// was one. As in MySQL, temporary tables stay.
func (tx *Tx) DropDatabase(name string) (bool, error) {
	if err := tx.LockDatabase(name); err != nil {
		return false, err
	}
	for kind := range lastKind + 1 {
		for _, e := range tx.catalog.list(tx, scope{kind: kind, database: fold(name)}) {
			if err := tx.destroy(e); err != nil {
				return false, err
			}
		}
	}
	return tx.Remove(Database, "", name)
}

// destroy removes an object and, if it is a table, its rows.
func (tx *Tx) destroy(e *entry) error {
	if _, err := tx.remove(e.path()); err != nil || e.table == nil {
		return err
	}
	return e.table.heap.Drop(tx.tx)
}
