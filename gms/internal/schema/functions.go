package schema

import (
	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// GMS has no interface for stored functions. They are stored as procedures are,
// under a kind of their own, for package routine.

// GetStoredFunction returns a function, if there is one of that name.
func (d *Database) GetStoredFunction(ctx *sql.Context, name string) (sql.StoredProcedureDetails, bool, error) {
	return lookUp[storedProcedure](ctx, d, backend.Function, name)
}

// GetStoredFunctions returns all the functions.
func (d *Database) GetStoredFunctions(ctx *sql.Context) ([]sql.StoredProcedureDetails, error) {
	return list[storedProcedure](ctx, d, backend.Function)
}

// SaveStoredFunction adds a function.
func (d *Database) SaveStoredFunction(ctx *sql.Context, f sql.StoredProcedureDetails) error {
	return d.saveRoutine(ctx, backend.Function, f, sqlerr.Number(1304).New("FUNCTION %s already exists", f.Name))
}

// DropStoredFunction removes a function.
func (d *Database) DropStoredFunction(ctx *sql.Context, name string) error {
	return d.change(ctx, func(tx *backend.Tx) error {
		return d.remove(tx, backend.Function, name, sqlerr.Number(1305).New("FUNCTION %s.%s does not exist", d.name, name))
	})
}

// ProcedureCreator returns the account that created a procedure.
func (d *Database) ProcedureCreator(ctx *sql.Context, name string) sql.Client {
	o, _ := d.catalog.Object(openTx(ctx), backend.Procedure, d.name, name)
	p, _ := decode[storedProcedure](o) // a missing one has no creator
	return sql.Client{User: p.User, Address: p.Host}
}
