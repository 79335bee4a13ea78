// Package driver registers Hamal with database/sql, as "hamal":
//
//	db, err := sql.Open("hamal", "path/to/dir")
//
// The store is opened in this process, and created if need be. There is no
// socket and no login. Closing the DB closes the store, and until then nothing
// else can open it.
//
// A connection is one of github.com/go-sql-driver/mysql, joined to the store by
// a pipe in memory. So arguments, results, transactions and cancellation are
// that driver's, and a failed statement gives its *mysql.MySQLError.
//
// # Names
//
//	directory[?parameter=value&...]
//
// The directory ":memory:" is a private store that touches no disk. The
// parameter database names the one that connections start in: "main" unless it
// is given, and none if it is empty. It is created if it is missing. Other
// parameters are go-sql-driver/mysql's, where parseTime and multiStatements are
// true unless they are given.
package driver

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"strings"

	"github.com/hamaldb/hamal/gms"
)

//nolint:gochecknoinits // database/sql finds drivers in no other way
func init() { sql.Register("hamal", hamal{}) }

type hamal struct{}

// OpenConnector is what sql.Open calls.
func (hamal) OpenConnector(name string) (driver.Connector, error) { return open(name) }

// Open returns a connection that has the store to itself, and closes it too.
func (hamal) Open(name string) (driver.Conn, error) {
	c, err := open(name)
	if err != nil {
		return nil, err
	}
	c.single = true
	conn, err := c.Connect(context.Background())
	if err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return conn, nil
}

func open(name string) (*connector, error) {
	dir, parameters := name, ""
	if i := strings.LastIndexByte(name, '?'); i >= 0 {
		dir, parameters = name[:i], name[i+1:]
	}
	if dir == "" {
		return nil, errors.New("hamal: the data source names no directory")
	}
	config, err := configure(parameters)
	if err != nil {
		return nil, err
	}
	var store *gms.Store
	if dir == ":memory:" {
		store, err = gms.OpenInMemory(gms.Options{})
	} else {
		store, err = gms.Open(dir, gms.Options{})
	}
	if err != nil {
		return nil, fmt.Errorf("hamal: cannot open %s: %w", dir, err)
	}
	c, err := newConnector(store, config)
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	c.owned = store
	return c, nil
}

// NewConnector returns a connector, for sql.OpenDB, to a store that is already
// open. The parameters are what would follow the ? of a name. Closing the DB
// leaves the store open.
func NewConnector(store *gms.Store, parameters string) (driver.Connector, error) {
	config, err := configure(parameters)
	if err != nil {
		return nil, err
	}
	return newConnector(store, config)
}
