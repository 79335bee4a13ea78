package accounts

import (
	"fmt"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/mysql_db"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/internal/errcode"
)

// A storedTables is the Data of the one catalog object that has every account.
// Privileges go by their names in SQL.
type storedTables struct {
	Accounts    []storedAccount    `json:"accounts"`
	Memberships []storedMembership `json:"memberships,omitempty"`
}

type storedName struct {
	User backend.Text `json:"user"`
	Host backend.Text `json:"host"`
}

// A storedAccount is a user or a role.
type storedAccount struct {
	storedName
	Role            bool            `json:"role,omitempty"`
	Locked          bool            `json:"locked,omitempty"`
	Plugin          backend.Text    `json:"plugin"`
	PasswordHash    backend.Text    `json:"password_hash,omitempty"`
	PasswordChanged time.Time       `json:"password_changed"`
	Identity        backend.Text    `json:"identity,omitempty"`
	Attributes      *backend.Text   `json:"attributes,omitempty"`
	TLS             storedTLS       `json:"tls,omitzero"`
	Grants          []storedGrant   `json:"grants,omitempty"`
	Dynamic         []storedDynamic `json:"dynamic,omitempty"`
}

// A storedTLS is a REQUIRE clause, in the terms of mysql.user.
type storedTLS struct {
	Type    string       `json:"type,omitempty"`
	Cipher  backend.Text `json:"cipher,omitempty"`
	Issuer  backend.Text `json:"issuer,omitempty"`
	Subject backend.Text `json:"subject,omitempty"`
}

// A level is the kind of thing that a grant is on.
type level string

const (
	onServer    level = "server"
	onDatabase  level = "database"
	onTable     level = "table"
	onColumn    level = "column"
	onProcedure level = "procedure"
	onFunction  level = "function"
)

// A storedGrant is an account's privileges on one thing.
type storedGrant struct {
	On         level        `json:"on"`
	Database   backend.Text `json:"database,omitempty"`
	Name       backend.Text `json:"name,omitempty"` // of a table or a routine
	Column     backend.Text `json:"column,omitempty"`
	Privileges []string     `json:"privileges"`
}

// A storedDynamic is a privilege on the server that has a grant option of its own.
type storedDynamic struct {
	Privilege backend.Text `json:"privilege"`
	Grantable bool         `json:"grantable,omitempty"`
}

// A storedMembership says that an account has been granted a role.
type storedMembership struct {
	Role   storedName `json:"role"`
	Member storedName `json:"member"`
	Admin  bool       `json:"admin,omitempty"`
}

func storeName(user, host string) storedName {
	return storedName{backend.Text(user), backend.Text(host)}
}

func store(t tables) (s storedTables) {
	for _, u := range t.users {
		if !u.IsEphemeral {
			s.Accounts = append(s.Accounts, storeAccount(u))
		}
	}
	for _, e := range t.edges {
		s.Memberships = append(s.Memberships, storedMembership{storeName(e.FromUser, e.FromHost), storeName(e.ToUser, e.ToHost), e.WithAdminOption})
	}
	return s
}

func (s storedTables) load() (t tables, _ error) {
	for _, account := range s.Accounts {
		u, err := account.load()
		if err != nil {
			return t, fmt.Errorf("account %q@%q: %w", account.User, account.Host, err)
		}
		t.users = append(t.users, u)
	}
	for _, m := range s.Memberships {
		t.edges = append(t.edges, &mysql_db.RoleEdge{
			FromUser: string(m.Role.User), FromHost: string(m.Role.Host),
			ToUser: string(m.Member.User), ToHost: string(m.Member.Host), WithAdminOption: m.Admin,
		})
	}
	return t, nil
}

func storeAccount(u *mysql_db.User) storedAccount {
	s := storedAccount{
		storedName: storeName(u.User, u.Host), Role: u.IsRole, Locked: u.Locked,
		Plugin: backend.Text(u.Plugin), PasswordHash: backend.Text(u.AuthString), PasswordChanged: u.PasswordLastChanged.UTC(),
		Identity: backend.Text(u.Identity), Attributes: (*backend.Text)(u.Attributes),
		TLS:    storedTLS{u.SslType, backend.Text(u.SslCipher), backend.Text(u.X509Issuer), backend.Text(u.X509Subject)},
		Grants: grantsOf(u.PrivilegeSet),
	}
	for _, grantable := range []bool{false, true} {
		for _, name := range u.PrivilegeSet.ToSliceDynamic(grantable) {
			s.Dynamic = append(s.Dynamic, storedDynamic{backend.Text(name), grantable})
		}
	}
	return s
}

func (s storedAccount) load() (*mysql_db.User, error) {
	u := &mysql_db.User{
		User: string(s.User), Host: string(s.Host), IsRole: s.Role, Locked: s.Locked,
		Plugin: string(s.Plugin), AuthString: string(s.PasswordHash), PasswordLastChanged: s.PasswordChanged,
		Identity: string(s.Identity), Attributes: (*string)(s.Attributes),
		SslType: s.TLS.Type, SslCipher: string(s.TLS.Cipher), X509Issuer: string(s.TLS.Issuer), X509Subject: string(s.TLS.Subject),
		PrivilegeSet: mysql_db.NewPrivilegeSet(),
	}
	for _, d := range s.Dynamic {
		u.PrivilegeSet.AddGlobalDynamic(d.Grantable, string(d.Privilege))
	}
	for _, g := range s.Grants {
		if err := g.addTo(u.PrivilegeSet); err != nil {
			return nil, err
		}
	}
	return u, nil
}

func grantsOf(set mysql_db.PrivilegeSet) (grants []storedGrant) {
	add := func(on level, database, name, column string, privileges []sql.PrivilegeType) {
		g := storedGrant{On: on, Database: backend.Text(database), Name: backend.Text(name), Column: backend.Text(column)}
		for _, p := range privileges {
			g.Privileges = append(g.Privileges, p.String())
		}
		if len(privileges) > 0 {
			grants = append(grants, g)
		}
	}
	add(onServer, "", "", "", set.ToSlice())
	for _, d := range set.GetDatabases() {
		add(onDatabase, d.Name(), "", "", d.ToSlice())
		for _, t := range d.GetTables() {
			add(onTable, d.Name(), t.Name(), "", t.ToSlice())
			for _, c := range t.GetColumns() {
				add(onColumn, d.Name(), t.Name(), c.Name(), c.ToSlice())
			}
		}
		for _, r := range d.GetRoutines() {
			on := onFunction
			if r.RoutineType() == "PROCEDURE" {
				on = onProcedure
			}
			add(on, d.Name(), r.RoutineName(), "", r.ToSlice())
		}
	}
	return grants
}

func (g storedGrant) addTo(set mysql_db.PrivilegeSet) error {
	privileges := make([]sql.PrivilegeType, len(g.Privileges))
	for i, name := range g.Privileges {
		var known bool
		if privileges[i], known = sql.PrivilegeTypeFromString(name); !known {
			return errcode.Format.About(fmt.Sprintf("privilege %q", name))
		}
	}
	switch database, name := string(g.Database), string(g.Name); g.On {
	case onServer:
		set.AddGlobalStatic(privileges...)
	case onDatabase:
		set.AddDatabase(database, privileges...)
	case onTable:
		set.AddTable(database, name, privileges...)
	case onColumn:
		set.AddColumn(database, name, string(g.Column), privileges...)
	case onProcedure, onFunction:
		set.AddRoutine(database, name, g.On == onProcedure, privileges...)
	default:
		return errcode.Format.About(fmt.Sprintf("grant on a %q", g.On))
	}
	return nil
}
