package accounts

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql/mysql_db"
)

// tables are the contents of the grant tables. They share their entries with GMS.
type tables struct {
	users []*mysql_db.User
	edges []*mysql_db.RoleEdge
}

// A source is a mysql_db.Reader or Editor.
type source interface {
	VisitUsers(func(*mysql_db.User))
	VisitRoleEdges(func(*mysql_db.RoleEdge))
}

func read(from source) (t tables) {
	from.VisitUsers(func(u *mysql_db.User) { t.users = append(t.users, u) })
	from.VisitRoleEdges(func(e *mysql_db.RoleEdge) { t.edges = append(t.edges, e) })
	t.sort()
	return t
}

// sort puts the accounts of one user in the order in which MySQL tries them,
// the narrowest host first. GMS takes the first that matches.
func (t tables) sort() {
	slices.SortFunc(t.users, func(a, b *mysql_db.User) int {
		return cmp.Or(cmp.Compare(a.User, b.User), cmp.Compare(narrowness(b.Host), narrowness(a.Host)), cmp.Compare(a.Host, b.Host))
	})
	slices.SortFunc(t.edges, func(a, b *mysql_db.RoleEdge) int {
		return slices.Compare([]string{a.ToUser, a.ToHost, a.FromUser, a.FromHost}, []string{b.ToUser, b.ToHost, b.FromUser, b.FromHost})
	})
}

// narrowness counts the characters that a pattern fixes. A plain host beats any.
func narrowness(host string) int {
	if wildcards := strings.Count(host, "%"); wildcards > 0 {
		return len(host) - wildcards
	}
	return math.MaxInt
}

// install replaces what the editor's tables hold.
func (t tables) install(editor *mysql_db.Editor) {
	old := read(editor)
	for _, u := range old.users {
		editor.RemoveUser(keyOf(u))
	}
	for _, e := range old.edges {
		editor.RemoveRoleEdgesToKey(mysql_db.RoleEdgesToKey{ToUser: e.ToUser, ToHost: e.ToHost})
	}
	t.sort()
	for _, u := range t.users {
		editor.PutUser(u)
	}
	for _, e := range t.edges {
		editor.PutRoleEdge(e)
	}
}

func keyOf(u *mysql_db.User) mysql_db.UserPrimaryKey {
	return mysql_db.UserPrimaryKey{User: u.User, Host: u.Host}
}
