package accounts

import (
	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// CheckWrite asks for what a write needs beyond its own privilege, which is all
// that GMS asks for: UPDATE for an upsert, and SELECT for RETURNING.
func CheckWrite(ctx *sql.Context, h sql.AuthorizationHandler, tree ast.Statement) error {
	var table ast.AuthInformation
	var needs []string
	reads := false
	switch n := tree.(type) {
	case *ast.Insert:
		if table, reads = n.Auth, len(n.Returning) > 0; len(n.OnDup) > 0 {
			needs = append(needs, ast.AuthType_UPDATE)
		}
	case *ast.Update:
		table, reads = onlyTable(n.TableExprs), len(n.Returning) > 0
	case *ast.Delete:
		table, reads = onlyTable(n.TableExprs), len(n.Returning) > 0
	}
	if table.TargetType != ast.AuthTargetType_SingleTableIdentifier {
		return nil
	}
	if reads {
		needs = append(needs, ast.AuthType_SELECT)
	}
	for _, table.AuthType = range needs {
		if err := h.HandleAuth(ctx, nil, table); err != nil {
			return err
		}
	}
	return nil
}

func onlyTable(from ast.TableExprs) ast.AuthInformation {
	if table, ok := from[0].(*ast.AliasedTableExpr); ok && len(from) == 1 {
		return table.Auth
	}
	return ast.AuthInformation{}
}
