package accounts

import (
	"cmp"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/mysql_db"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/rowexec"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// GMS changes accounts in place, so a statement that fails keeps half its work.
// It also takes ann@localhost to mean ann@'%' if there is no other, even in DROP
// USER. So a statement runs on a draft, which has copies of just the accounts
// that it names.
type draft struct{ *mysql_db.MySQLDb }

// change commits what edit makes of some accounts, or else changes nothing.
func (a *Accounts) change(ctx *sql.Context, names []plan.UserName, edit func(draft) error) error {
	editor := a.Editor()
	defer editor.Close()
	before := read(editor)
	named, others := tables{edges: before.edges}, []*mysql_db.User(nil)
	for _, u := range before.users {
		if slices.ContainsFunc(names, func(n plan.UserName) bool { return keyNamed(n) == keyOf(u) }) {
			named.users = append(named.users, mysql_db.UserCopy(u))
		} else {
			others = append(others, u)
		}
	}

	d := draft{mysql_db.CreateEmptyMySQLDb()}
	d.SetPersister(new(mysql_db.NoopPersister))
	d.edit(named.install)
	if err := edit(d); err != nil {
		return err
	}
	after := d.contents()
	after.users = append(after.users, others...)
	after.install(editor)
	err := a.Persist(ctx, editor)
	if err != nil {
		before.install(editor)
	}
	return err
}

func keyNamed(name plan.UserName) mysql_db.UserPrimaryKey {
	return mysql_db.UserPrimaryKey{User: name.Name, Host: cmp.Or(name.Host, "%")}
}

func (d draft) edit(fn func(*mysql_db.Editor)) {
	editor := d.Editor()
	defer editor.Close()
	fn(editor)
}

func (d draft) contents() tables {
	reader := d.Reader()
	defer reader.Close()
	return read(reader)
}

// Change runs a statement that changes accounts, and returns nil for any other.
// The node was bound from tree.
func (a *Accounts) Change(ctx *sql.Context, n sql.Node, tree ast.Statement) (result sql.RowIter, err error) {
	names := accountsNamed(n)
	if names == nil {
		return nil, nil
	}
	err = a.change(ctx, names, func(d draft) error {
		amend := d.amendment(n, tree)
		onDraft, err := n.(sql.Databaser).WithDatabase(d.MySQLDb)
		if err != nil {
			return err
		}
		if result, err = rowexec.NewBuilder(nil, sql.EngineOverrides{}).Build(ctx, onDraft, nil); err != nil || amend == nil {
			return err
		}
		for _, u := range d.contents().users {
			err = cmp.Or(err, amend(u))
		}
		return err
	})
	return result, err
}

func accountsNamed(n sql.Node) (names []plan.UserName) {
	switch n := n.(type) {
	case *plan.CreateUser:
		for _, user := range n.Users {
			names = append(names, user.UserName)
		}
	case *plan.AlterUser:
		return []plan.UserName{n.User.UserName}
	case *plan.DropUser:
		return n.Users
	case *plan.CreateRole:
		return n.Roles
	case *plan.DropRole:
		return n.Roles
	case *plan.Grant:
		return n.Users
	case *plan.Revoke:
		return n.Users
	case *plan.GrantRole:
		return slices.Concat(n.Roles, n.TargetUsers)
	case *plan.RevokeRole:
		return slices.Concat(n.Roles, n.TargetUsers)
	}
	return names
}

// amendment returns what must be done to each account once GMS has run n, if anything.
func (d draft) amendment(n sql.Node, tree ast.Statement) func(*mysql_db.User) error {
	before := map[mysql_db.UserPrimaryKey]storedAccount{}
	for _, u := range d.contents().users {
		before[keyOf(u)] = storeAccount(u)
	}
	switch n := n.(type) {
	case *plan.CreateUser: // GMS ignores ACCOUNT LOCK
		return func(u *mysql_db.User) error {
			if _, existed := before[keyOf(u)]; !existed {
				u.Locked = n.Locked
			}
			return nil
		}
	case *plan.Revoke:
		// GMS takes REVOKE ALL, GRANT OPTION to mean global privileges alone.
		if revoke, ok := tree.(*ast.RevokePrivilege); ok && revoke.Auth.AuthType == ast.AuthType_REVOKE_ALL {
			return func(u *mysql_db.User) error {
				u.PrivilegeSet.ClearAll()
				return nil
			}
		}
		// With the last privilege on a database, it takes those on its tables and routines.
		if on := n.PrivilegeLevel; on.Database == "*" || on.TableRoutine != "*" {
			return nil
		}
		return func(u *mysql_db.User) (err error) {
			for _, g := range before[keyOf(u)].Grants {
				if g.On != onDatabase {
					err = cmp.Or(err, g.addTo(u.PrivilegeSet))
				}
			}
			return err
		}
	}
	return nil
}
