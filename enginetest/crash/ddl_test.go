package crash

import (
	"fmt"
	"maps"
)

const privateTables = 2

// setUp makes the database and the shared table, unless they survive from before.
func (w *worker) setUp() error {
	if !w.state.database {
		next := w.state
		next.database = true
		if err := w.become(next, "CREATE DATABASE db"); err != nil {
			return err
		}
	}
	if _, exists := w.state.tables[sharedTable]; exists {
		return nil
	}
	next := w.state.clone()
	return w.become(next, create(&next, "db.", sharedTable))
}

func create(s *state, qualifier, table string) string {
	s.tables[table] = shape{indexed: true}
	return "CREATE TABLE " + qualifier + table +
		" (id INT PRIMARY KEY, k INT NOT NULL, tag VARBINARY(2500) NOT NULL, body LONGBLOB NOT NULL, UNIQUE KEY (tag), KEY by_k (k))"
}

// define runs one DDL statement.
func (w *worker) define() error {
	next := w.state.clone()
	n := w.random.IntN(privateTables)
	table, other := privateTable(w.number, n), privateTable(w.number, (n+1)%privateTables)
	_, exists := next.tables[table]
	_, otherExists := next.tables[other]
	var statement string
	switch choice := w.random.IntN(10); {
	case choice < 3 && w.number == 0:
		statement = w.alter(&next, sharedTable)
	case !exists:
		statement = create(&next, "", table)
	case choice < 6:
		statement = w.alter(&next, table)
	case choice == 6:
		next.empty(table)
		statement = "TRUNCATE TABLE " + table
	case choice == 7:
		next.empty(table)
		delete(next.tables, table)
		statement = "DROP TABLE " + table
	case otherExists:
		next.swap(table, other)
		statement = fmt.Sprintf("RENAME TABLE %[1]s TO %[1]s_aside, %[2]s TO %[1]s, %[1]s_aside TO %[2]s", table, other)
	default:
		next.swap(table, other)
		statement = fmt.Sprintf("RENAME TABLE %s TO %s", table, other)
	}
	return w.become(next, statement)
}

func (w *worker) alter(s *state, table string) string {
	now := s.tables[table]
	var change string
	switch n := w.random.IntN(5); {
	case n == 0:
		return "OPTIMIZE TABLE " + table
	case n < 3 && now.indexed:
		now.indexed, change = false, "DROP INDEX by_k"
	case n < 3:
		now.indexed, change = true, "ADD INDEX by_k (k)"
	case now.widened:
		now.widened, change = false, "DROP COLUMN extra"
	default:
		now.widened, change = true, "ADD COLUMN extra INT NOT NULL DEFAULT 7"
	}
	s.tables[table] = now
	return "ALTER TABLE " + table + " " + change
}

func (s *state) empty(table string) {
	maps.DeleteFunc(s.rows, func(id rowID, _ row) bool { return id.table == table })
}

// swap exchanges two names, of which one may be unused.
func (s *state) swap(a, b string) {
	renamed := func(table string) string {
		switch table {
		case a:
			return b
		case b:
			return a
		}
		return table
	}
	tables, rows := map[string]shape{}, map[rowID]row{}
	for table, shape := range s.tables {
		tables[renamed(table)] = shape
	}
	for id, r := range s.rows {
		rows[rowID{renamed(id.table), id.id}] = r
	}
	s.tables, s.rows = tables, rows
}
