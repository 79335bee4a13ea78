package accounts

import (
	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// CheckWrite asks for what an INSERT needs beyond its own privilege, which is all
// that GMS asks for: UPDATE for an upsert, and SELECT for RETURNING.
func CheckWrite(ctx *sql.Context, h sql.AuthorizationHandler, tree ast.Statement) error {
	insert, ok := tree.(*ast.Insert)
	if !ok {
		return nil
	}
	need := func(privilege string, needed bool) error {
		if !needed {
			return nil
		}
		table := insert.Auth
		table.AuthType = privilege
		return h.HandleAuth(ctx, nil, table)
	}
	if err := need(ast.AuthType_UPDATE, len(insert.OnDup) > 0); err != nil {
		return err
	}
	return need(ast.AuthType_SELECT, len(insert.Returning) > 0)
}
