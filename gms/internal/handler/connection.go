package handler

import (
	"context"
	"io"
	"sync/atomic"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/mysql"

	"github.com/hamaldb/hamal/gms/internal/protocol"
	"github.com/hamaldb/hamal/gms/internal/session"
)

// A connection is one client.
type connection struct {
	server *Server
	socket *socket
	ctx    context.Context // ends when the client goes or is sent away
	cancel context.CancelFunc
	id     uint32

	// Set at login.
	client     sql.Client
	multi      bool // a query may hold several statements
	wire       *protocol.Conn
	session    *session.Session
	statements map[uint32]*prepared
	lastID     uint32
	file       io.Closer // that the running statement asked for

	// Shared with the watcher.
	phase     atomic.Uint64
	idleLimit atomic.Int64 // a time.Duration
	peeked    chan struct{}
	seen      sighting // the watcher's own
}

func (c *connection) openSession() {
	if e := c.server.engine; c.server.options.Owner {
		c.session = e.NewOwnerSession(c.id, c.client.Capabilities)
	} else {
		c.session = e.NewSession(c.id, c.client)
	}
	c.session.SetPeer(c)
	c.statements = map[uint32]*prepared{}
}

// reset replaces the session with a new one in the same database.
func (c *connection) reset() {
	database := c.session.GetCurrentDatabase()
	c.session.Close()
	c.openSession()
	c.session.SetCurrentDatabase(database)
}

// HangUp implements session.Peer.
func (c *connection) HangUp() {
	c.cancel()
	c.socket.Close()
}

// OpenFile implements session.Peer.
func (c *connection) OpenFile(name string) (io.ReadCloser, error) {
	c.enter(receiving)
	file, err := c.wire.RequestFile(name, c.session.Limits().Packet)
	c.file = file
	return file, err
}

// setStatus prepares for the packet that ends a reply.
func (c *connection) setStatus(more bool) {
	c.wire.Status, c.wire.Warnings = 0, c.session.WarningCount()
	if c.session.Autocommit() {
		c.wire.Status |= mysql.ServerStatusAutocommit
	}
	if c.session.InTransaction() {
		c.wire.Status |= mysql.ServerInTransaction
	}
	if more {
		c.wire.Status |= mysql.ServerMoreResultsExists
	}
}

func (c *connection) writeOK() {
	c.setStatus(false)
	c.wire.WriteOK(0, 0, "")
}
