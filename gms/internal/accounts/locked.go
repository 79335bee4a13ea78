package accounts

import (
	"cmp"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/mysql_db"
	"github.com/dolthub/go-mysql-server/sql/plan"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/inject"
)

// GMS keeps locked accounts out, but has no way to lock one: it ignores the
// option in CREATE USER, and does not parse it in ALTER USER.

// A Session has the grant tables that its statements change.
type Session interface{ Accounts() *Accounts }

// Parse reads the first statement of text if it is ALTER USER ... ACCOUNT LOCK
// or UNLOCK, and returns where it ends. Otherwise the tree is nil.
func Parse(text string, o ast.ParserOptions) (tree ast.Statement, end int) {
	s := dialect.NewScanner(text, o)
	if !s.Accept("ALTER", "USER") {
		return nil, 0
	}
	ifExists := s.Accept("IF", "EXISTS")
	user, host := s.Account()
	locked := s.Accept("ACCOUNT", "LOCK")
	if !locked && !s.Accept("ACCOUNT", "UNLOCK") {
		return nil, 0
	}
	name := plan.UserName{Name: user, Host: host}
	return inject.Change("ALTER USER", func(ctx *sql.Context) error {
		a := ctx.Session.(Session).Accounts()
		if err := a.Require(ctx, sql.PrivilegeType_CreateUser); err != nil {
			return err
		}
		if !ifExists && !a.exists(name) {
			return sql.ErrUserAlterFailure.New(name.String("'"))
		}
		return a.setLocked(ctx, locked, name)
	}), s.Pos()
}

// CreateLocked runs a CREATE USER ... ACCOUNT LOCK. Until it is locked, a new
// account has no privileges.
func (a *Accounts) CreateLocked(ctx *sql.Context, n *plan.CreateUser, stock sql.NodeExecBuilder) (sql.RowIter, error) {
	var fresh []plan.UserName
	for _, user := range n.Users {
		if !a.exists(user.UserName) {
			fresh = append(fresh, user.UserName)
		}
	}
	unlocked := *n
	unlocked.Locked = false
	result, err := stock.Build(ctx, &unlocked, nil)
	if err != nil {
		return nil, err
	}
	return result, a.setLocked(ctx, true, fresh...)
}

func keyOf(name plan.UserName) mysql_db.UserPrimaryKey {
	return mysql_db.UserPrimaryKey{User: name.Name, Host: cmp.Or(name.Host, "%")}
}

func (a *Accounts) exists(name plan.UserName) bool {
	reader := a.Reader()
	defer reader.Close()
	_, ok := reader.GetUser(keyOf(name))
	return ok
}

func (a *Accounts) setLocked(ctx *sql.Context, locked bool, names ...plan.UserName) error {
	editor := a.Editor()
	defer editor.Close()
	for _, name := range names {
		if user, ok := editor.GetUser(keyOf(name)); ok && !user.IsEphemeral {
			changed := *user // a login may be reading it
			changed.Locked = locked
			editor.RemoveUser(keyOf(name))
			editor.PutUser(&changed)
		}
	}
	return a.Persist(ctx, editor)
}
