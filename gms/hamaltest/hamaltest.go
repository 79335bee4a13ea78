// Package hamaltest gives a Go test a MySQL-compatible server of its own.
//
//	func TestOrders(t *testing.T) {
//		t.Parallel()
//		db := hamaltest.Start(t).DB
//		...
//	}
//
// It is the whole of Hamal, with its locks and its log, on a file system in
// memory. Servers share nothing but the process's global system variables.
package hamaltest

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"net"

	"github.com/go-sql-driver/mysql"

	"github.com/hamaldb/hamal/gms"
)

// Database is the empty database that a server starts with.
const Database = "test"

// T is what Start needs of a *testing.T or a *testing.B.
type T interface {
	Helper()
	Cleanup(func())
	Fatal(...any)
}

// A Server listens on a free port of the loopback interface.
type Server struct {
	// DB is connected as root, in Database.
	DB *sql.DB
	// DSN opens another like it, with sql.Open("mysql", DSN). It sets
	// parseTime and multiStatements.
	DSN string
	// Addr and Password, which is root's, are for other clients.
	Addr, Password string
}

// Start returns a running server, which is gone when the test has ended.
func Start(t T) *Server {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal("hamaltest: ", err)
		}
	}
	store, err := gms.OpenInMemory(gms.Options{})
	check(err)
	t.Cleanup(func() { check(store.Close()) })
	s, err := serve(store)
	check(err)
	t.Cleanup(func() { check(s.DB.Close()) })
	return s
}

func serve(store *gms.Store) (*Server, error) {
	config := mysql.NewConfig()
	config.User, config.Passwd, config.DBName = "root", rand.Text(), Database
	config.ParseTime, config.MultiStatements = true, true
	if err := errors.Join(createDatabase(store), store.CreateRoot(config.Passwd)); err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	if _, err := store.Serve(listener, gms.ServerOptions{}); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	config.Net, config.Addr = "tcp", listener.Addr().String()
	s := &Server{DSN: config.FormatDSN(), Addr: config.Addr, Password: config.Passwd}
	s.DB, err = sql.Open("mysql", s.DSN)
	return s, err
}

func createDatabase(store *gms.Store) error {
	session := store.Engine().NewSession()
	defer session.Close()
	_, _, _, err := store.Engine().Query(session.NewContext(context.Background()), "CREATE DATABASE "+Database)
	return err
}
