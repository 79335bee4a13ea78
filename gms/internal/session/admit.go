package session

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/locking"
	"github.com/hamaldb/hamal/gms/internal/routine"
)

// admit decides whether a statement may use its tables, and takes their
// metadata locks: the intention locks that DDL must wait for. All are taken
// before the first row, so that the statement can start again unnoticed if a
// table was altered after it was bound.
func (r *run) admit(uses []locking.Use) error {
	if len(uses) == 0 {
		return nil
	}
	s := r.session
	if err := s.mayWork(); err != nil {
		return err
	}
	t := s.current()
	for _, u := range uses {
		t.locksRows = t.locksRows || u.Locking || s.frame.readLock != engine.NoLock
		if u.Table.Temporary() {
			continue
		}
		if s.locked != nil && !s.frame.inTrigger {
			if err := s.locked.admit(u.Table.Database(), u.Table.Name(), u.Name, u.Write); err != nil {
				return err
			}
		}
		if u.Write {
			if err := routine.VetWrite(r.ctx, u.Table.Database(), u.Table.Name()); err != nil {
				return err
			}
			if err := r.passWriteGate(); err != nil {
				return err
			}
		}
	}
	for _, u := range uses {
		mode := engine.IntentShare
		if u.Write {
			mode = engine.IntentExclusive
		}
		if err := s.Tx().Lock(u.Table, mode); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) passWriteGate() error {
	s := r.session
	switch {
	case r.gated != nil:
		return nil
	case s.current().readOnly:
		return sql.ErrReadOnlyTransaction.New()
	case s.readLock != nil:
		return errHoldsReadLock()
	}
	tx := s.Tx()
	if err := tx.Engine().LockName(writeGate, engine.IntentExclusive); err != nil {
		return err
	}
	r.gated = tx
	return nil
}

// admitDefinition is admit for DDL. GMS often reads a table before it alters it,
// so the exclusive lock is taken first: two statements that each held a weaker
// one would deadlock.
func (r *run) admitDefinition(bound sql.Node) error {
	s := r.session
	var tables []*backend.Table
	for _, name := range definedTables(r.statement.tree) {
		database := cmp.Or(name.DbQualifier.String(), s.GetCurrentDatabase())
		table, exists := s.engine.catalog.Table(s.OpenTx(), database, name.Name.String())
		if s.locked != nil && !s.hasTemporary(database, name.Name.String()) {
			if err := s.locked.admit(database, name.Name.String(), name.Name.String(), true); err != nil {
				return err
			}
		}
		if _, creating := bound.(*plan.CreateTable); exists && !creating && !s.hasTemporary(database, name.Name.String()) {
			tables = append(tables, table)
		}
	}
	if err := r.passWriteGate(); err != nil {
		return err
	}
	// GMS holds its catalog's mutex while it creates or drops a database.
	if n, ok := r.statement.tree.(*ast.DBDDL); ok && !strings.EqualFold(n.Action, ast.AlterStr) {
		if s.locked != nil {
			return errLockedTables()
		}
		if _, exists := s.engine.catalog.Object(nil, backend.Database, "", n.DBName); exists && strings.EqualFold(n.Action, ast.CreateStr) {
			return nil // it will change nothing, and need wait for no one
		}
		return s.Tx().LockDatabase(n.DBName)
	}
	slices.SortFunc(tables, func(a, b *backend.Table) int { return cmp.Compare(a.HeapID(), b.HeapID()) })
	for _, table := range tables {
		if err := s.Tx().Lock(table, engine.Exclusive); err != nil {
			return err
		}
	}
	return nil
}

// definedTables returns the tables that a DDL statement makes, changes or drops.
func definedTables(tree ast.Statement) []ast.TableName {
	switch n := tree.(type) {
	case *ast.AlterTable:
		return []ast.TableName{n.Table}
	case *ast.DDL:
		if !n.Table.IsEmpty() {
			return []ast.TableName{n.Table}
		}
		return n.FromTables
	}
	return nil
}
