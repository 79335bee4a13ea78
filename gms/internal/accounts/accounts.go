// Package accounts keeps users, roles and grants in the catalog, and makes the
// privilege checks that GMS leaves out.
//
// GMS holds the grant tables in memory, and hands over an image of them all
// after each change. The catalog stores one byte of version, then that image.
package accounts

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/mysql_db"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/internal/errcode"
)

const (
	objectName   = "mysql"
	imageVersion = 1
)

// Accounts are a store's grant tables. Until there is an account, every session
// may do everything.
type Accounts struct {
	*mysql_db.MySQLDb
	files string // the directory that statements may use, if any
}

// Load reads the catalog's accounts, and has every later change stored there.
func Load(catalog *backend.Catalog, fileDirectory string) (*Accounts, error) {
	tables := mysql_db.CreateEmptyMySQLDb()
	if stored, ok := catalog.Object(nil, backend.Accounts, "", objectName); ok {
		if len(stored.Data) == 0 || stored.Data[0] != imageVersion {
			return nil, errcode.Format.About("accounts")
		}
		if err := tables.LoadData(sql.NewEmptyContext(), stored.Data[1:]); err != nil {
			return nil, errcode.Damaged.About("accounts: " + err.Error())
		}
	}
	tables.SetPersister(persister{catalog})
	return &Accounts{tables, fileDirectory}, nil
}

// CreateRoot adds or replaces root@'%', with every privilege.
func (a *Accounts) CreateRoot(password string) error {
	editor := a.Editor()
	defer editor.Close()
	editor.RemoveUser(mysql_db.UserPrimaryKey{User: "root", Host: "%"})
	a.AddSuperUser(editor, "root", "%", password)
	return a.Persist(sql.NewEmptyContext(), editor)
}

type persister struct{ catalog *backend.Catalog }

// Persist commits on its own, while GMS still has the grant tables locked, so
// that images are stored in the order in which they were made.
func (p persister) Persist(_ *sql.Context, image []byte) error {
	return p.catalog.Update(func(tx *backend.Tx) error {
		return tx.Put(backend.Object{Kind: backend.Accounts, Name: objectName, Data: append([]byte{imageVersion}, image...)})
	})
}
