package accounts

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/mysql_db"
)

// The owner is the program that has the store open. It could read the files
// anyway, so it is refused nothing.
type owner interface{ IsOwner() bool }

func isOwner(ctx *sql.Context) bool {
	o, ok := ctx.Session.(owner)
	return ok && o.IsOwner()
}

// OwnerClient returns an account with every privilege. That is root, unless it
// has been dropped or demoted; then it is one that is never stored, and cannot
// be logged in to.
func (a *Accounts) OwnerClient() sql.Client {
	root := sql.Client{User: "root", Address: "localhost"}
	if !a.Enabled() || a.isSuper(root) {
		return root
	}
	standIn := mysql_db.UserPrimaryKey{User: "hamal.owner", Host: "localhost"}
	editor := a.Editor()
	defer editor.Close()
	a.AddEphemeralSuperUser(editor, standIn.User, standIn.Host, "")
	if user, ok := editor.GetUser(standIn); ok {
		user.Locked = true
	}
	return sql.Client{User: standIn.User, Address: standIn.Host}
}

func (a *Accounts) isSuper(c sql.Client) bool {
	reader := a.Reader()
	defer reader.Close()
	user := a.GetUser(reader, c.User, c.Address, false)
	return user != nil && user.PrivilegeSet.Has(sql.PrivilegeType_Super)
}

// HasAdministrator reports whether any stored account has the SUPER privilege.
func (a *Accounts) HasAdministrator() (found bool) {
	reader := a.Reader()
	defer reader.Close()
	reader.VisitUsers(func(u *mysql_db.User) {
		found = found || !u.IsEphemeral && !u.IsRole && u.PrivilegeSet.Has(sql.PrivilegeType_Super)
	})
	return found
}
