package schema

import (
	"time"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
)

var _ sql.StoredProcedureDatabase = (*Database)(nil)

type storedProcedure struct {
	Create   backend.Text `json:"create"`
	SQLMode  string       `json:"sql_mode"`
	Created  time.Time    `json:"created"`
	Modified time.Time    `json:"modified"`
	// The account that created it, which is its definer unless the text names one.
	User string `json:"user"`
	Host string `json:"host"`
}

func (p storedProcedure) definition(name string) sql.StoredProcedureDetails {
	return sql.StoredProcedureDetails{
		Name: name, CreateStatement: string(p.Create), SqlMode: p.SQLMode, CreatedAt: p.Created, ModifiedAt: p.Modified,
	}
}

// GetStoredProcedure implements sql.StoredProcedureDatabase.
func (d *Database) GetStoredProcedure(ctx *sql.Context, name string) (sql.StoredProcedureDetails, bool, error) {
	return lookUp[storedProcedure](ctx, d, backend.Procedure, name)
}

// GetStoredProcedures implements sql.StoredProcedureDatabase.
func (d *Database) GetStoredProcedures(ctx *sql.Context) ([]sql.StoredProcedureDetails, error) {
	return list[storedProcedure](ctx, d, backend.Procedure)
}

// SaveStoredProcedure implements sql.StoredProcedureDatabase.
func (d *Database) SaveStoredProcedure(ctx *sql.Context, p sql.StoredProcedureDetails) error {
	return d.saveRoutine(ctx, backend.Procedure, p, sql.ErrStoredProcedureAlreadyExists.New(p.Name))
}

func (d *Database) saveRoutine(ctx *sql.Context, kind backend.Kind, p sql.StoredProcedureDetails, taken error) error {
	s := storedProcedure{backend.Text(p.CreateStatement), p.SqlMode, p.CreatedAt.UTC(), p.ModifiedAt.UTC(), ctx.Client().User, ctx.Client().Address}
	return d.change(ctx, func(tx *backend.Tx) error {
		return add(tx, d, kind, p.Name, s, taken)
	})
}

// DropStoredProcedure implements sql.StoredProcedureDatabase.
func (d *Database) DropStoredProcedure(ctx *sql.Context, name string) error {
	return d.change(ctx, func(tx *backend.Tx) error {
		return d.remove(tx, backend.Procedure, name, sql.ErrStoredProcedureDoesNotExist.New(name))
	})
}
