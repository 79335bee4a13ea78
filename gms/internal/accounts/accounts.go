// Package accounts keeps users, roles and grants in the catalog, and makes the
// privilege checks that GMS leaves out.
//
// GMS holds the grant tables in memory. After each change, the catalog gets a
// description of them all, in terms of our own. docs/row-format.md gives it.
package accounts

import (
	"encoding/json"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/mysql_db"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/backend"
)

const objectName = "mysql"

// Accounts are a store's grant tables. Until there is an account, every session
// may do everything.
type Accounts struct {
	*mysql_db.MySQLDb
	files string // the directory that statements may use, if any
}

// Load reads the catalog's accounts, and has every later change stored there.
func Load(catalog *backend.Catalog, fileDirectory string) (*Accounts, error) {
	a := &Accounts{mysql_db.CreateEmptyMySQLDb(), fileDirectory}
	view := a.Reader()
	view.Close()
	a.SetPersister(persister{catalog, view})

	o, ok := catalog.Object(nil, backend.Accounts, "", objectName)
	if !ok {
		return a, nil
	}
	var stored storedTables
	if err := o.Decode(&stored); err != nil {
		return nil, err
	}
	loaded, err := stored.load()
	if err != nil {
		return nil, err
	}
	editor := a.Editor()
	defer editor.Close()
	loaded.install(editor)
	a.SetEnabled(true)
	return a, nil
}

// CreateRoot adds or replaces root@'%', with every privilege.
func (a *Accounts) CreateRoot(password string) error {
	root := plan.UserName{Name: "root", Host: "%"}
	a.SetEnabled(true)
	return a.change(sql.NewEmptyContext(), []plan.UserName{root}, func(d draft) error {
		d.edit(func(editor *mysql_db.Editor) {
			editor.RemoveUser(keyNamed(root))
			d.AddSuperUser(editor, root.Name, root.Host, password)
		})
		return nil
	})
}

type persister struct {
	catalog *backend.Catalog
	// view has given up its lock, and still shows the tables as they change. It
	// is read only under the lock of the editor that GMS is persisting.
	view *mysql_db.Reader
}

// Persist commits on its own, while the grant tables are locked, so that changes
// are stored in the order in which they were made. It has no use for GMS's image,
// which does not tell roles from users.
func (p persister) Persist(*sql.Context, []byte) error {
	data, err := json.Marshal(store(read(p.view)))
	if err != nil {
		return err
	}
	return p.catalog.Update(func(tx *backend.Tx) error {
		return tx.Put(backend.Object{Kind: backend.Accounts, Name: objectName, Data: data})
	})
}
