package syntax

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/variables"
)

// amend steers GMS away from treating a statement in a way that MySQL does not.
// A second pass over a tree changes nothing.
func amend(tree ast.Statement) ast.Statement {
	switch n := tree.(type) {
	case *ast.Delete:
		// GMS turns a bare DELETE into TRUNCATE, which is DDL.
		_, oneTable := n.TableExprs[0].(*ast.AliasedTableExpr)
		if n.Where == nil && n.Limit == nil && oneTable && len(n.TableExprs) == 1 {
			n.Limit = &ast.Limit{Rowcount: ast.NewIntVal(strconv.AppendInt(nil, math.MaxInt64, 10))}
		}
	case *ast.Load:
		// GMS asks for FILE, even of LOCAL, and for nothing on the table.
		if n.Auth = onTable(ast.AuthType_INSERT, n.Table); n.IgnoreOrReplace == ast.ReplaceStr {
			n.Auth.AuthType = ast.AuthType_REPLACE
		} else if n.Local {
			n.IgnoreOrReplace = ast.IgnoreStr // a client cannot be stopped in mid-file
		}
	case *ast.DBDDL:
		// GMS asks for a global privilege, where one on the database is enough.
		if n.Auth.TargetType == ast.AuthTargetType_Global && !strings.EqualFold(n.DBName, sql.InformationSchemaDatabaseName) {
			n.Auth.TargetType, n.Auth.TargetNames = ast.AuthTargetType_DatabaseIdentifiers, []string{n.DBName}
		}
	case *ast.Kill:
		// Anyone may kill their own connections; the session checks the rest.
		n.Auth = ast.AuthInformation{AuthType: ast.AuthType_IGNORE}
	case *ast.Set:
		for _, e := range n.Exprs {
			if other, ok := variables.OtherName(e.Name.Name.Lowered()); ok && e.Scope != ast.SetScope_User && !assigns(n, e.Scope, other) {
				n.Exprs = append(n.Exprs, &ast.SetVarExpr{Scope: e.Scope, Name: ast.NewColName(other), Expr: e.Expr})
			}
		}
	case *ast.Flush:
		if n.Option.ReadLock && len(n.Option.Tables) > 0 {
			return lockForRead(n.Option.Tables)
		}
	}
	return tree
}

func assigns(n *ast.Set, scope ast.SetScope, name string) bool {
	return slices.ContainsFunc(n.Exprs, func(e *ast.SetVarExpr) bool { return e.Scope == scope && e.Name.Name.EqualString(name) })
}

// lockForRead returns the LOCK TABLES that FLUSH TABLES ... WITH READ LOCK amounts to.
func lockForRead(tables []ast.TableName) *ast.LockTables {
	lock := new(ast.LockTables)
	for _, t := range tables {
		table := &ast.AliasedTableExpr{Expr: t, Auth: onTable(ast.AuthType_LOCK, t)}
		lock.Tables = append(lock.Tables, &ast.TableAndLockType{Lock: ast.LockRead, Table: table})
	}
	return lock
}

func onTable(privilege string, t ast.TableName) ast.AuthInformation {
	return ast.AuthInformation{
		AuthType:    privilege,
		TargetType:  ast.AuthTargetType_SingleTableIdentifier,
		TargetNames: []string{t.DbQualifier.String(), t.Name.String()},
	}
}
