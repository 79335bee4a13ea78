package backend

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
func (c *Catalog) HasTemporaryTables(session uint32) bool { return len(c.temporaries(session)) > 0 }

// DropTemporaryTables drops those that a session has committed.
func (tx *Tx) DropTemporaryTables(session uint32) error {
	for _, e := range tx.catalog.temporaries(session) {
		if err := tx.destroy(e); err != nil {
			return err
		}
	}
	return nil
}

func (c *Catalog) temporaries(session uint32) (found []*entry) {
	for s := range c.committed.Load().scopes {
		if s.kind == temporaryTable && s.session == session {
			found = append(found, c.list(nil, s)...)
		}
	}
	return found
}
