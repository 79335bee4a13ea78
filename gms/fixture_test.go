package gms_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"
	"github.com/sirupsen/logrus"
	logtest "github.com/sirupsen/logrus/hooks/test"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/gms"
	"github.com/hamaldb/hamal/internal/vfs"
)

const (
	rootPassword = "root's secret"
	patience     = time.Minute // only a failing test waits so long
	poll         = 10 * time.Millisecond
)

// A fixture is a served store with a database d, and root connected to it.
type fixture struct {
	t      *testing.T
	store  *gms.Store
	server *gms.Server
	log    *logtest.Hook
	root   client
}

func serve(t *testing.T, o gms.Options, so gms.ServerOptions) *fixture {
	t.Helper()
	f := &fixture{t: t}
	var log *logrus.Logger
	log, f.log = logtest.NewNullLogger()
	o.Storage.Logger = log
	var err error
	if vfs.Of(o.Storage) == (vfs.OS{}) {
		f.store, err = gms.OpenInMemory(o)
	} else {
		f.store, err = gms.Open("store", o)
	}
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, f.store.Close()) })
	if !f.store.HasAdministrator() {
		require.NoError(t, f.store.CreateRoot(rootPassword))
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	f.server, err = f.store.Serve(listener, so)
	require.NoError(t, err)

	f.root, err = f.dial("root", rootPassword, func(c *mysql.Config) { c.DBName, c.TLSConfig = "", "preferred" })
	require.NoError(t, err)
	f.root.must("CREATE DATABASE IF NOT EXISTS d", "USE d")
	return f
}

func servePlain(t *testing.T) *fixture { return serve(t, gms.Options{}, gms.ServerOptions{}) }

type client struct {
	t *testing.T
	*sql.Conn
	pool *sql.DB
}

func (f *fixture) dial(user, password string, changes ...func(*mysql.Config)) (client, error) {
	c := mysql.NewConfig()
	c.Net, c.Addr, c.User, c.Passwd, c.DBName = "tcp", f.server.Addr().String(), user, password, "d"
	c.Logger, c.MaxAllowedPacket = &mysql.NopLogger{}, 1<<30
	for _, change := range changes {
		change(c)
	}
	connector, err := mysql.NewConnector(c)
	require.NoError(f.t, err)
	opened := client{t: f.t, pool: sql.OpenDB(connector)}
	if opened.Conn, err = opened.pool.Conn(context.Background()); err != nil {
		return client{}, errors.Join(err, opened.pool.Close())
	}
	f.t.Cleanup(opened.close)
	return opened, nil
}

func (f *fixture) connect(changes ...func(*mysql.Config)) client {
	f.t.Helper()
	c, err := f.dial("root", rootPassword, changes...)
	require.NoError(f.t, err)
	return c
}

// account connects as a new account with every privilege on d, and those given.
func (f *fixture) account(name string, global ...string) client {
	f.t.Helper()
	f.root.must("CREATE USER "+name+" IDENTIFIED BY 'pw'", "GRANT ALL ON d.* TO "+name)
	for _, privilege := range global {
		f.root.must("GRANT " + privilege + " ON *.* TO " + name)
	}
	c, err := f.dial(name, "pw")
	require.NoError(f.t, err)
	return c
}

// setGlobal is for tests that are not parallel: the variable is the process's.
func (f *fixture) setGlobal(name string, value int) {
	f.t.Helper()
	old := f.root.answer("SELECT @@global." + name)
	f.root.must(fmt.Sprintf("SET GLOBAL %s = %d", name, value))
	f.t.Cleanup(func() { f.root.must("SET GLOBAL " + name + " = " + old) })
}

// logged returns everything in the log.
func (f *fixture) logged() string {
	var b strings.Builder
	for _, entry := range f.log.AllEntries() {
		fmt.Fprintln(&b, entry.Message, entry.Data)
	}
	return b.String()
}

func (c client) close() {
	c.Close()
	c.pool.Close()
}

func (c client) must(statements ...string) {
	c.t.Helper()
	for _, statement := range statements {
		_, err := c.ExecContext(context.Background(), statement)
		require.NoError(c.t, err, "%.200s", statement)
	}
}

// answer returns "a,b c,d" for rows, or what describe gives for an error.
func (c client) answer(query string, args ...any) string {
	rows, err := c.QueryContext(context.Background(), query, args...)
	if err != nil {
		return describe(err)
	}
	defer rows.Close()
	var all []string
	for rows.Next() {
		columns, _ := rows.Columns()
		cells, targets := make([]string, len(columns)), make([]any, len(columns))
		for i := range targets {
			targets[i] = &sql.NullString{}
		}
		if err := rows.Scan(targets...); err != nil {
			return describe(err)
		}
		for i, target := range targets {
			if cells[i] = "NULL"; target.(*sql.NullString).Valid {
				cells[i] = target.(*sql.NullString).String
			}
		}
		all = append(all, strings.Join(cells, ","))
	}
	if err := rows.Err(); err != nil {
		return describe(err)
	}
	return strings.Join(all, " ")
}

func (c client) expect(query, want string, args ...any) {
	c.t.Helper()
	require.Equal(c.t, want, c.answer(query, args...), "%.200s", query)
}

func (c client) await(query, want string) {
	c.t.Helper()
	require.Eventually(c.t, func() bool { return c.answer(query) == want }, patience, poll, query)
}

func describe(err error) string {
	if refusal, ok := errors.AsType[*mysql.MySQLError](err); ok {
		return fmt.Sprintf("error %d %s", refusal.Number, refusal.SQLState[:])
	}
	return fmt.Sprint(err)
}
