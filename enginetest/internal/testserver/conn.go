package testserver

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"
)

var (
	returnsRows = regexp.MustCompile(`(?i)^(\(*(SELECT|SHOW|WITH|CHECK|CHECKSUM|XA RECOVER)\b|.*\bRETURNING\b)`)
	preparable  = regexp.MustCompile(`(?i)^\(*(SELECT|INSERT|UPDATE|DELETE|REPLACE|WITH)\b`)
)

// A Conn is one connection, with at most one statement in flight.
type Conn struct {
	// ID is what CONNECTION_ID() returns.
	ID string

	socket  net.Conn
	db      *sql.DB
	conn    *sql.Conn
	handles map[string]*sql.Stmt // nil under the text protocol
	pending chan Outcome         // nil unless a started statement is unanswered
}

// Dial opens a connection, which the caller must close.
func (s Server) Dial() (*Conn, error) {
	c := &Conn{}
	cfg := s.cfg.Clone()
	cfg.Timeout, cfg.ReadTimeout = Patience, cmp.Or(cfg.ReadTimeout, 2*Patience)
	cfg.DialFunc = func(ctx context.Context, network, address string) (_ net.Conn, err error) {
		c.socket, err = new(net.Dialer).DialContext(ctx, network, address)
		return c.socket, err
	}
	connector, err := mysql.NewConnector(cfg)
	if err != nil {
		return nil, err
	}
	c.db = sql.OpenDB(connector)
	if c.conn, err = c.db.Conn(context.Background()); err != nil {
		return nil, errors.Join(err, c.db.Close())
	}
	if err := c.conn.QueryRowContext(context.Background(), "SELECT CONNECTION_ID()").Scan(&c.ID); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Connect opens a connection that lasts until the test ends.
func (s Server) Connect(t *testing.T) *Conn {
	t.Helper()
	c, err := s.Dial()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	return c
}

// Close drops the socket with no goodbye, even while a statement is blocked.
func (c *Conn) Close() {
	c.socket.Close()
	c.conn.Close()
	c.db.Close()
}

// UseBinaryProtocol makes the connection prepare each query and each change of
// rows, and reuse the handle when the same text comes again.
func (c *Conn) UseBinaryProtocol() { c.handles = map[string]*sql.Stmt{} }

// Do runs a statement to its end.
func (c *Conn) Do(statement string) Outcome {
	ctx := context.Background()
	query := func() Outcome { return fromRows(c.conn.QueryContext(ctx, statement)) }
	exec := func() Outcome { return fromResult(c.conn.ExecContext(ctx, statement)) }
	if c.handles != nil && preparable.MatchString(statement) {
		handle := c.handles[statement]
		if handle == nil {
			var err error
			if handle, err = c.conn.PrepareContext(ctx, statement); err != nil {
				return Outcome{Err: err}
			}
			c.handles[statement] = handle
		}
		query = func() Outcome { return fromRows(handle.QueryContext(ctx)) }
		exec = func() Outcome { return fromResult(handle.ExecContext(ctx)) }
	}
	if returnsRows.MatchString(statement) {
		return query()
	}
	return exec()
}

// Run runs statements up to the first that fails.
func (c *Conn) Run(statements ...string) error {
	for _, statement := range statements {
		if err := c.Do(statement).Err; err != nil {
			return fmt.Errorf("%.200s: %w", statement, err)
		}
	}
	return nil
}

// Must runs statements that have to succeed.
func (c *Conn) Must(t *testing.T, statements ...string) {
	t.Helper()
	if err := c.Run(statements...); err != nil {
		t.Fatal(err)
	}
}

// Fill inserts rows 1 to count, each spelled by row without its parentheses.
func (c *Conn) Fill(t *testing.T, table string, count int, row func(n int) string) {
	t.Helper()
	const rowsPerInsert = 1000
	var rows []string
	for n := 1; n <= count; n++ {
		if rows = append(rows, row(n)); len(rows) == rowsPerInsert || n == count {
			c.Must(t, "INSERT INTO "+table+" VALUES ("+strings.Join(rows, "),(")+")")
			rows = rows[:0]
		}
	}
}

// Expect runs a statement whose outcome has to match want.
func (c *Conn) Expect(t *testing.T, statement, want string) {
	t.Helper()
	if got := c.Do(statement); !got.Matches(want) {
		t.Fatalf("%.200s\nwant %s\ngot  %s", statement, want, got)
	}
}

// Start sends a statement that may block. Await collects its outcome.
func (c *Conn) Start(statement string) {
	pending := make(chan Outcome, 1)
	c.pending = pending
	go func() { pending <- c.Do(statement) }()
}

// Busy reports whether a started statement has yet to be collected.
func (c *Conn) Busy() bool { return c.pending != nil }

// Await returns the started statement's outcome, or one that matches "blocks"
// if none comes within limit.
func (c *Conn) Await(limit time.Duration) Outcome {
	select {
	case outcome := <-c.pending:
		c.pending = nil
		return outcome
	case <-time.After(limit):
		return Outcome{Err: errUnanswered}
	}
}

// Reset sends COM_RESET_CONNECTION, as a pool does before it lends a connection
// again. The driver has no call for it, so it is written to the idle socket.
func (c *Conn) Reset() error {
	for statement, handle := range c.handles {
		handle.Close()
		delete(c.handles, statement)
	}
	const comResetConnection, okPacket = 0x1f, 0x00
	if err := c.socket.SetDeadline(time.Now().Add(Patience)); err != nil {
		return err
	}
	if _, err := c.socket.Write([]byte{1, 0, 0, 0, comResetConnection}); err != nil {
		return err
	}
	var header [4]byte // three bytes of length, and a sequence number
	if _, err := io.ReadFull(c.socket, header[:]); err != nil {
		return err
	}
	reply := make([]byte, binary.LittleEndian.Uint32(header[:])&0xffffff)
	if _, err := io.ReadFull(c.socket, reply); err != nil {
		return err
	}
	if len(reply) == 0 || reply[0] != okPacket {
		return fmt.Errorf("COM_RESET_CONNECTION was answered with %q", reply)
	}
	return c.socket.SetDeadline(time.Time{})
}

// SeesWaiting asks the server whether another connection is waiting for a lock.
func (c *Conn) SeesWaiting(other *Conn) bool {
	return c.Do("SELECT COUNT(*) FROM information_schema.INNODB_TRX" +
		" WHERE trx_state = 'LOCK WAIT' AND trx_mysql_thread_id = " + other.ID).Matches("(1)")
}

// SeesGone asks the server whether it has finished with a closed connection.
func (c *Conn) SeesGone(other *Conn) bool {
	return c.Do("SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE id = " + other.ID).Matches("(0)")
}
