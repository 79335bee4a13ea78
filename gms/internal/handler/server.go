// Package handler serves sessions to MySQL's clients.
//
// Vitess greets a client, sets up TLS and checks the password (login.go). The
// connection then passes to a loop of our own (commands.go), in which a
// statement runs and its rows are sent on one goroutine, with no timer: a
// single watcher for each server notices clients that idle or vanish (watch.go).
// A busy connection may borrow a thread to wait in (threads.go).
package handler

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"sync"
	"time"

	"github.com/dolthub/vitess/go/mysql"

	"github.com/hamaldb/hamal/gms/internal/session"
)

// Options say whom a server lets in.
type Options struct {
	TLS        *tls.Config
	RequireTLS bool
	Owner      bool // anyone, as the store's owner
}

// A Server accepts connections and gives each a session.
type Server struct {
	engine   *session.Engine
	options  Options
	threads  *Threads
	listener *mysql.Listener
	shapes   sync.Pool       // of statements that come as text, for the sake of their buffers
	ctx      context.Context // ends when the server closes, and every statement with it
	cancel   context.CancelFunc
	active   sync.WaitGroup // the acceptor, the watcher and each connection

	mu          sync.Mutex
	connections map[*connection]struct{}
}

// Serve accepts connections from l in the background. Threads may be nil.
func Serve(e *session.Engine, l net.Listener, o Options, threads *Threads) (*Server, error) {
	s := &Server{engine: e, options: o, threads: threads, connections: map[*connection]struct{}{}}
	var auth mysql.AuthServer = e.Accounts().MySQLDb
	if o.Owner {
		auth = mysql.NewAuthServerNone()
	}
	var err error
	s.listener, err = mysql.NewListenerWithConfig(mysql.ListenerConfig{
		Listener:           acceptor{l, s},
		AuthServer:         auth,
		Handler:            login{},
		ConnReadBufferSize: loginBuffer,
	})
	if err != nil {
		return nil, err
	}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	s.listener.ServerVersion = session.Version
	s.listener.TLSConfig = o.TLS
	s.active.Go(s.listener.Accept)
	s.active.Go(s.watch)
	return s, nil
}

// Addr returns the address that the server listens on.
func (s *Server) Addr() net.Addr { return s.listener.Addr() }

// Close stops accepting, hangs up on every client, and waits until their
// transactions are rolled back.
func (s *Server) Close() {
	s.mu.Lock()
	s.cancel()
	s.listener.Close()
	for c := range s.connections {
		c.HangUp()
	}
	s.mu.Unlock()
	s.active.Wait()
}

// admit counts a connection from the moment that it is accepted, so that Close
// cannot miss one whose goroutine has yet to start.
func (s *Server) admit(accepted net.Conn) *connection {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ctx.Err() != nil {
		return nil
	}
	c := &connection{server: s, socket: newSocket(accepted, s.threads), peeked: make(chan struct{}, 1)}
	c.ctx, c.cancel = context.WithCancel(s.ctx)
	s.connections[c] = struct{}{}
	s.active.Add(1)
	return c
}

func (s *Server) forget(c *connection) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.connections, c)
	s.active.Done()
}

// acceptPause is how long to wait after a failed accept.
const acceptPause = 50 * time.Millisecond

type acceptor struct {
	net.Listener
	server *Server
}

// Accept outlasts passing faults, such as a lack of descriptors. Vitess would
// stop accepting for good at the first.
func (a acceptor) Accept() (net.Conn, error) {
	for {
		socket, err := a.Listener.Accept()
		if err == nil {
			if c := a.server.admit(socket); c != nil {
				return &doorstep{Conn: c.socket, connection: c, allowance: loginBytes}, nil
			}
			socket.Close()
		}
		if errors.Is(err, net.ErrClosed) || a.server.ctx.Err() != nil {
			return nil, net.ErrClosed
		}
		a.server.engine.Log().WithError(err).Warn("cannot accept a connection")
		time.Sleep(acceptPause)
	}
}
