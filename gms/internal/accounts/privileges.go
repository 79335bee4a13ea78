package accounts

import (
	"math"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/mysql_db"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// Has reports whether the session's account holds a global privilege.
func (a *Accounts) Has(ctx *sql.Context, p sql.PrivilegeType) bool {
	return isOwner(ctx) || !a.Enabled() || a.UserHasPrivileges(ctx, sql.NewPrivilegedOperation(sql.PrivilegeCheckSubject{}, p))
}

// ShowAllIfOpen lets a session see every view, trigger and routine in
// information_schema while there are no accounts. GMS would show it none.
func (a *Accounts) ShowAllIfOpen(ctx *sql.Context) {
	if !a.Enabled() {
		// The grant tables never reach this version, so the set is dropped once they are used.
		ctx.SetPrivilegeSet(mysql_db.NewPrivilegeSetWithAllPrivileges(), math.MaxUint64)
	}
}

// Require fails unless the session's account holds a global privilege.
func (a *Accounts) Require(ctx *sql.Context, p sql.PrivilegeType) error {
	if a.Has(ctx, p) {
		return nil
	}
	return sqlerr.NeedsPrivilege.New("Access denied; you need (at least one of) the %s privilege(s) for this operation", p)
}

// Authorize checks a node that is about to run, if it is of a kind that GMS
// would let anyone run.
func (a *Accounts) Authorize(ctx *sql.Context, n sql.Node) error {
	switch n := n.(type) {
	case *plan.Into:
		if path := n.Outfile + n.Dumpfile; path != "" {
			return a.checkFile(ctx, path)
		}
	case *plan.LoadData:
		if !n.Local {
			return a.checkFile(ctx, n.File)
		}
	case *plan.CreateEvent:
		return a.mayDefineAs(ctx, n.Definer)
	case *plan.AlterEvent:
		return a.mayDefineAs(ctx, n.Definer)
	case *plan.Set:
		for _, e := range n.Exprs {
			if setsGlobal(e) {
				return a.Require(ctx, sql.PrivilegeType_Super)
			}
		}
	}
	return nil
}

// mayDefineAs guards what will run with its definer's privileges.
func (a *Accounts) mayDefineAs(ctx *sql.Context, definer string) error {
	if c, ok := ParseDefiner(definer); ok && c.User == ctx.Client().User && c.Address == ctx.Client().Address {
		return nil
	}
	return a.Require(ctx, sql.PrivilegeType_Super)
}

// ParseDefiner reads `user`@`host`. GMS does not escape a backtick there, so a
// name with one is refused.
func ParseDefiner(definer string) (sql.Client, bool) {
	parts := strings.Split(definer, "`")
	if len(parts) != 5 || parts[0]+parts[2]+parts[4] != "@" {
		return sql.Client{}, false
	}
	return sql.Client{User: parts[1], Address: parts[3]}, true
}

func setsGlobal(e sql.Expression) bool {
	set, ok := e.(*expression.SetField)
	if !ok {
		return false
	}
	variable, ok := set.LeftChild.(*expression.SystemVar)
	if !ok {
		return false
	}
	scope, ok := variable.Scope.(*sql.MysqlScope)
	return ok && scope.Type != sql.SystemVariableScope_Session && scope.Type != sql.SystemVariableScope_Both
}
