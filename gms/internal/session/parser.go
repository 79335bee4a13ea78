package session

import (
	"context"
	"math"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/locking"
)

// parser is the dialect's parser, followed by the changes that a tree needs
// before GMS sees it. GMS uses it too, for views, triggers and routines.
type parser struct{}

func (p parser) ParseSimple(text string) (ast.Statement, error) {
	tree, _, _, err := p.ParseWithOptions(context.Background(), text, ';', false, ast.ParserOptions{})
	return tree, err
}

func (p parser) Parse(ctx *sql.Context, text string, multi bool) (ast.Statement, string, string, error) {
	return p.ParseWithOptions(ctx, text, ';', multi, sql.LoadSqlMode(ctx).ParserOptions())
}

func (parser) ParseWithOptions(ctx context.Context, text string, delimiter rune, multi bool, o ast.ParserOptions) (ast.Statement, string, string, error) {
	if tree, parsed, rest, err := parseOwn(text, multi, o); tree != nil || err != nil {
		return tree, parsed, rest, err
	}
	tree, parsed, rest, err := dialect.Parser{}.ParseWithOptions(ctx, text, delimiter, multi, o)
	if err == nil {
		locking.KeepClauses(tree, parsed, o)
		tree = amend(tree)
	}
	return tree, parsed, rest, err
}

func (parser) ParseOneWithOptions(ctx context.Context, text string, o ast.ParserOptions) (ast.Statement, int, error) {
	tree, end, err := dialect.Parser{}.ParseOneWithOptions(ctx, text, o)
	if err == nil {
		locking.KeepClauses(tree, text, o)
		tree = amend(tree)
	}
	return tree, end, err
}

// amend steers GMS away from treating a statement in a way that MySQL does not.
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
		// Anyone may kill their own connections; see Session.kill.
		n.Auth = ast.AuthInformation{AuthType: ast.AuthType_IGNORE}
	case *ast.Set:
		for _, e := range n.Exprs {
			if other, ok := otherName(e.Name.Name.Lowered()); ok && e.Scope != ast.SetScope_User {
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

// Adopt returns the statement for a tree that some other parser made from text.
func (s *Session) Adopt(text string, tree ast.Statement) *Statement {
	if own, parsed, _, _ := parseOwn(text, false, s.ParserOptions()); own != nil {
		return FromTree(parsed, own)
	}
	locking.KeepClauses(tree, text, s.ParserOptions())
	return FromTree(text, amend(tree))
}
