package handler

import (
	"encoding/binary"
	"io"
	"net"
	"runtime"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/mysql"

	"github.com/hamaldb/hamal/gms/internal/monitor"
	"github.com/hamaldb/hamal/gms/internal/protocol"
	"github.com/hamaldb/hamal/gms/internal/session"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

const (
	loginBuffer = 512       // vitess needs some buffer to start TLS
	loginBytes  = 256 << 10 // the most that a stranger may send, certificates included
)

// A doorstep is a socket as vitess and TLS see it.
type doorstep struct {
	net.Conn
	connection *connection
	allowance  int // bytes, until the login
}

// Read makes every failure of a stranger's look like leaving, which vitess does not log.
func (d *doorstep) Read(p []byte) (int, error) {
	if d.connection.wire != nil {
		return d.Conn.Read(p)
	}
	n, err := d.Conn.Read(p)
	if d.allowance -= n; d.allowance < 0 || err != nil {
		return 0, io.EOF
	}
	return n, nil
}

// login is the part of mysql.Handler that vitess calls before the first
// command. It never gets to call the rest.
type login struct{ mysql.Handler }

func connectionOf(c *mysql.Conn) *connection { return c.ClientData.(*connection) }

func (login) NewConnection(v *mysql.Conn) {
	c := v.Conn.(*doorstep).connection
	c.id = c.server.engine.NextID() // unique across all of a store's servers
	v.ClientData, v.ConnectionID, v.StatusFlags = c, c.id, mysql.ServerStatusAutocommit
	c.server.engine.Count(monitor.Connections)
	_ = c.socket.SetDeadline(time.Now().Add(session.LoginTimeout())) // if it is closed, so much the better
}

func (login) ConnectionAuthenticated(v *mysql.Conn) error {
	c := connectionOf(v)
	if c.server.options.RequireTLS && !v.TLSEnabled() && c.socket.LocalAddr().Network() != "unix" {
		return sqlerr.InsecureTransport.New("Connections using insecure transport are prohibited: this server requires TLS")
	}
	c.client = sql.Client{Capabilities: v.Capabilities}
	if user, ok := v.UserData.(sql.MysqlConnectionUser); ok {
		c.client.User, c.client.Address = user.User, user.Host
	}
	c.multi = v.Capabilities&mysql.CapabilityClientMultiStatements != 0
	c.openSession()
	if err := c.session.CheckRoom(); err != nil {
		return err
	}
	v.Conn = &handover{Conn: v.Conn, connection: c}
	return nil
}

func (login) ComInitDB(v *mysql.Conn, name string) error {
	if err := connectionOf(v).session.Use(name); err != nil {
		return sqlerr.Convert(err)
	}
	return nil
}

// ConnectionAborted is not called for every failed login, so ConnectionClosed counts them.
func (login) ConnectionAborted(*mysql.Conn, string) error { return nil }

func (login) ConnectionClosed(v *mysql.Conn) {
	c := connectionOf(v)
	defer c.server.forget(c)
	if c.wire == nil {
		c.server.engine.Count(monitor.AbortedConnects)
	}
	c.HangUp()
	if c.session != nil {
		c.session.Close()
	}
}

// A handover takes the connection from vitess as it writes its last packet, the
// verdict on the login. No later hook exists, and at the earlier ones the
// database that the client asked for is not yet known.
type handover struct {
	net.Conn
	connection *connection
	packet     []byte
}

func (h *handover) Write(p []byte) (int, error) {
	const header = 4
	h.packet = append(h.packet, p...)
	if len(h.packet) <= header || len(h.packet)-header < int(binary.LittleEndian.Uint32(h.packet)&mysql.MaxPacketSize) {
		return len(p), nil
	}
	if _, err := h.Conn.Write(h.packet); err != nil || h.packet[header] != mysql.OKPacket {
		return len(p), err
	}
	c := h.connection
	if err := c.socket.SetDeadline(time.Time{}); err != nil {
		return len(p), err
	}
	c.wire = protocol.NewConn(h.Conn, c.client.Capabilities)
	c.serve()
	runtime.Goexit() // through vitess's deferred calls, and so ConnectionClosed, but not its loop
	return len(p), nil
}
