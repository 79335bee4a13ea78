package gms

import (
	"crypto/tls"
	"errors"
	"net"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/handler"
)

// ServerOptions say whom a server lets in.
type ServerOptions struct {
	// TLS is offered to clients, unless it is nil.
	TLS *tls.Config
	// RequireTLS refuses clients that do without, except on a Unix socket.
	RequireTLS bool
	// SkipAuthentication checks no password, and gives every client every
	// privilege. It is for a listener that only this process can reach.
	SkipAuthentication bool
}

// A Server serves a store to MySQL's clients.
type Server struct {
	store *Store
	inner *handler.Server
}

// Serve accepts connections from l in the background, until the server or the
// store is closed, which closes l. The store must have an administrator, unless
// authentication is skipped.
func (s *Store) Serve(l net.Listener, o ServerOptions) (*Server, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.servers == nil:
		return nil, engine.ErrClosed
	case o.RequireTLS && o.TLS == nil:
		return nil, errors.New("TLS is required, but there is no certificate")
	case !o.SkipAuthentication && !s.HasAdministrator():
		return nil, errors.New("the store has no administrator: call CreateRoot before Serve")
	}
	if !o.SkipAuthentication {
		s.engine.inner.Accounts().SetEnabled(true) // CREATE USER alone does not
	}
	inner, err := handler.Serve(s.engine.inner, l, handler.Options{TLS: o.TLS, RequireTLS: o.RequireTLS, Owner: o.SkipAuthentication}, s.threads)
	if err != nil {
		return nil, err
	}
	server := &Server{s, inner}
	s.servers[server] = struct{}{}
	return server, nil
}

// Addr returns the address that the server listens on.
func (s *Server) Addr() net.Addr { return s.inner.Addr() }

// Close hangs up on every client, and waits until their transactions are rolled back.
func (s *Server) Close() {
	s.inner.Close()
	s.store.mu.Lock()
	defer s.store.mu.Unlock()
	delete(s.store.servers, s)
}
