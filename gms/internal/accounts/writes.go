package accounts

import (
	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// CheckWrite asks for what a write needs beyond its own privilege, which is all
// that GMS asks for: UPDATE for an upsert, and SELECT to learn what rows hold.
func CheckWrite(ctx *sql.Context, h sql.AuthorizationHandler, tree ast.Statement) error {
	var table ast.AuthInformation
	var upserts, reads bool
	switch n := tree.(type) {
	case *ast.Insert:
		table, upserts, reads = n.Auth, len(n.OnDup) > 0, len(n.Returning) > 0
	case *ast.Update:
		table, reads = onlyTable(n.TableExprs), n.Where != nil
	case *ast.Delete:
		table, reads = onlyTable(n.TableExprs), n.Where != nil
	}
	need := func(privilege string, needed bool) error {
		if !needed || table.TargetType != ast.AuthTargetType_SingleTableIdentifier {
			return nil
		}
		table.AuthType = privilege
		return h.HandleAuth(ctx, nil, table)
	}
	if err := need(ast.AuthType_UPDATE, upserts); err != nil {
		return err
	}
	return need(ast.AuthType_SELECT, reads)
}

func onlyTable(from ast.TableExprs) ast.AuthInformation {
	if table, ok := from[0].(*ast.AliasedTableExpr); ok && len(from) == 1 {
		return table.Auth
	}
	return ast.AuthInformation{}
}
