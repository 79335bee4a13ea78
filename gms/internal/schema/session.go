package schema

import (
	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/internal/errcode"
)

// A Session is what this package needs of a context's sql.Session in order to
// touch rows or change definitions. Lookups work with any.
type Session interface {
	// Tx returns the transaction, and begins one if need be.
	Tx() *backend.Tx
	// OpenTx returns the transaction, or nil.
	OpenTx() *backend.Tx
	// Before returns the moment after which the running statement does not see its
	// transaction's writes, or nil.
	Before() *engine.Savepoint
	// ReadLock returns how it locks the rows of tables that have no Reading of their own.
	ReadLock() engine.LockMode
	// Upserting reports whether it will change the row that an insert collides with.
	Upserting() bool
	// Defining reports whether it is DDL.
	Defining() bool
	// CountAffected adds to the number of rows that it reports.
	CountAffected(rows int)
	// CountDeleted notes that a row of a table has been deleted.
	CountDeleted(from *backend.Table)
}

func sessionOf(ctx *sql.Context) (Session, error) {
	if s, ok := ctx.Session.(Session); ok {
		return s, nil
	}
	return nil, errcode.Invalid.About("the context's session is not one of this store's")
}

func txOf(ctx *sql.Context) (*backend.Tx, error) {
	s, err := sessionOf(ctx)
	if err != nil {
		return nil, err
	}
	return s.Tx(), nil
}

// openTx returns the transaction whose changes a lookup should see, or nil.
func openTx(ctx *sql.Context) *backend.Tx {
	if ctx != nil {
		if s, ok := ctx.Session.(Session); ok {
			return s.OpenTx()
		}
	}
	return nil
}
