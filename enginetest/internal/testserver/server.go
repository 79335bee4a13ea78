// Package testserver gives end-to-end tests a server and connections to it.
//
// The server is Hamal, in this process or as the real binary. With
// HAMAL_TEST_DSN set, Open uses that server instead, which is how an
// expectation is confirmed on MariaDB:
//
//	HAMAL_TEST_DSN='root:secret@tcp(127.0.0.1:3306)/' go test ./enginetest/scenarios
//
// Use a scratch server: tests create and drop databases and accounts on it,
// and take its global read lock.
package testserver

import (
	"crypto/rand"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"
	"golang.org/x/sync/errgroup"
)

// Patience is how long a test waits for something that must happen. Only a
// failing test waits that long.
const Patience = 60 * time.Second

// A Server is an address, an account and perhaps a default database.
type Server struct {
	cfg     *mysql.Config
	outside bool
}

// Open returns a server that lasts until the test ends.
func Open(t *testing.T) Server {
	t.Helper()
	dsn := os.Getenv("HAMAL_TEST_DSN")
	if dsn == "" {
		return startInProcess(t)
	}
	cfg, err := mysql.ParseDSN(dsn)
	if err != nil {
		t.Fatalf("HAMAL_TEST_DSN: %v", err)
	}
	cfg.Logger = &mysql.NopLogger{}
	return Server{cfg: cfg, outside: true}
}

// At returns the server that listens on a TCP address.
func At(address net.Addr, rootPassword string) Server {
	cfg := mysql.NewConfig()
	cfg.Net, cfg.Addr, cfg.User, cfg.Passwd = "tcp", address.String(), "root", rootPassword
	cfg.Logger = &mysql.NopLogger{}
	return Server{cfg: cfg}
}

// Outside reports whether the server came from HAMAL_TEST_DSN.
func (s Server) Outside() bool { return s.outside }

// Config returns the driver's settings for this server, for the caller to keep.
func (s Server) Config() *mysql.Config { return s.cfg.Clone() }

// Database returns the default database's name.
func (s Server) Database() string { return s.cfg.DBName }

// In returns the same server with another default database.
func (s Server) In(database string) Server {
	s.cfg = s.cfg.Clone()
	s.cfg.DBName = database
	return s
}

// As returns the same server under another account.
func (s Server) As(user, password string) Server {
	s.cfg = s.cfg.Clone()
	s.cfg.User, s.cfg.Passwd = user, password
	return s
}

// WithoutCache returns the same server for sessions that take the stock path only.
func (s Server) WithoutCache(t *testing.T) Server {
	t.Helper()
	if s.outside {
		t.Skip("only Hamal has a statement cache to turn off")
	}
	s.cfg = s.cfg.Clone()
	s.cfg.Params = map[string]string{"hamal_statement_cache": "OFF"}
	return s
}

// Within returns the same server with more time to answer each statement.
func (s Server) Within(limit time.Duration) Server {
	s.cfg = s.cfg.Clone()
	s.cfg.ReadTimeout = limit
	return s
}

// NewDatabase returns the same server in a database of the test's own. Dropping
// it when the test ends also shows that no lock on it was left behind.
func (s Server) NewDatabase(t *testing.T) Server {
	t.Helper()
	name := "test_" + strings.ToLower(rand.Text()[:12])
	admin := s.Connect(t)
	admin.Must(t, "CREATE DATABASE "+name)
	t.Cleanup(func() { admin.Must(t, "DROP DATABASE "+name) })
	return s.In(name)
}

// Together runs work on many connections at once, and fails the test if any of
// them returns an error. The connections are closed when it returns.
func (s Server) Together(t *testing.T, connections int, work func(i int, c *Conn) error) {
	t.Helper()
	var group errgroup.Group
	for i := range connections {
		group.Go(func() error {
			c, err := s.Dial()
			if err != nil {
				return err
			}
			defer c.Close()
			return work(i, c)
		})
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
}

// Eventually polls a condition on another process or connection, and reports
// whether it came true within Patience.
func Eventually(condition func() bool) bool {
	for deadline := time.Now().Add(Patience); !condition(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}
