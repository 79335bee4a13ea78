package backend

import "slices"

// A temporary table is stored and logged like any other. It differs only in
// that its name is its session's own, and that Open drops it.

func temporaryScope(session uint32, database string) scope {
	return scope{kind: temporaryTable, database: fold(database), session: session}
}

// CreateTemporaryTable is CreateTable for a table that only one session sees.
func (tx *Tx) CreateTemporaryTable(session uint32, database, name string, d Definition) (*Table, error) {
	return tx.createTable(Object{Kind: temporaryTable, Database: database, Name: name, session: session}, d)
}

// TemporaryTable looks up a session's temporary table.
func (c *Catalog) TemporaryTable(tx *Tx, session uint32, database, name string) (*Table, bool) {
	return c.table(tx, path{temporaryScope(session, database), fold(name)})
}

// TemporaryTables returns a session's temporary tables in one database, by name.
func (c *Catalog) TemporaryTables(tx *Tx, session uint32, database string) []*Table {
	return c.tables(tx, temporaryScope(session, database))
}

// HasTemporaryTables reports whether a session has committed any.
func (c *Catalog) HasTemporaryTables(session uint32) bool {
	return len(c.temporaries(nil, session)) > 0
}

// AllTemporaryTables returns a session's temporary tables in every database.
func (c *Catalog) AllTemporaryTables(tx *Tx, session uint32) (tables []*Table) {
	for _, e := range c.temporaries(tx, session) {
		tables = append(tables, e.table)
	}
	return tables
}

// SetTemporaryTables drops a session's temporary tables but for the given ones,
// and creates afresh, empty, those of them that a rollback has taken away.
func (tx *Tx) SetTemporaryTables(session uint32, tables []*Table) error {
	for _, e := range tx.catalog.temporaries(tx, session) {
		if !slices.Contains(tables, e.table) {
			if err := tx.destroy(e); err != nil {
				return err
			}
		}
	}
	for _, t := range tables {
		if tx.catalog.find(tx, t.path) == nil {
			if _, err := tx.CreateTemporaryTable(session, t.database, t.name, t.def); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *Catalog) temporaries(tx *Tx, session uint32) (found []*entry) {
	var scopes []scope
	add := func(s scope) {
		if s.kind == temporaryTable && s.session == session && !slices.Contains(scopes, s) {
			scopes, found = append(scopes, s), append(found, c.list(tx, s)...)
		}
	}
	for s := range c.committed.Load().scopes {
		add(s)
	}
	if tx != nil {
		for p := range tx.changes {
			add(p.scope)
		}
	}
	return found
}
