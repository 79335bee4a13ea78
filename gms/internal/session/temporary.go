package session

import "github.com/hamaldb/hamal/backend"

// A temporary table is made and dropped within the transaction, since that may
// be what fills it. But in MySQL a rollback takes back only its rows. So after a
// rollback the tables themselves are put as they were before it.

// keepingTemporaries runs undo, which ends the open transaction or part of it.
func (s *Session) keepingTemporaries(undo func() error) error {
	t := s.txn
	if t == nil || t.tx == nil || !t.definesTemporary || t.single {
		return undo()
	}
	tables := s.engine.catalog.AllTemporaryTables(t.tx, s.ID())
	if err := undo(); err != nil {
		return err
	}
	restore := func(tx *backend.Tx) error { return tx.SetTemporaryTables(s.ID(), tables) }
	if tx := s.OpenTx(); tx != nil {
		return restore(tx)
	}
	return s.engine.catalog.Update(restore)
}

func (s *Session) hasTemporary(database, name string) bool {
	_, ok := s.engine.catalog.TemporaryTable(s.OpenTx(), s.ID(), database, name)
	return ok
}
