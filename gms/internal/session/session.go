package session

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/accounts"
	"github.com/hamaldb/hamal/gms/internal/control"
	"github.com/hamaldb/hamal/gms/internal/monitor"
	"github.com/hamaldb/hamal/gms/internal/variables"
)

// A Peer is the client at the other end of a session.
type Peer interface {
	// HangUp ends the connection. It may be called from any goroutine.
	HangUp()
	// OpenFile reads a file of the client's, for LOAD DATA LOCAL.
	OpenFile(name string) (io.ReadCloser, error)
}

// A Session is one client's state. It is for one goroutine at a time.
//
// It is deliberately not a sql.TransactionSession, so that GMS neither begins
// nor ends anything.
type Session struct {
	*sql.BaseSession
	variables.Persistence
	engine   *Engine
	owner    bool
	closing  sync.Once
	closed   bool
	prepared int64 // statements held
	counts   monitor.Counts

	settings settings
	shortcut shortcut
	next     control.SetTransaction // what the next transaction alone is to be
	txn      *transaction           // nil between transactions
	branch   *branch                // the XA branch that txn is, or was
	locked   *lockedTables          // LOCK TABLES
	readLock *backend.Tx            // FLUSH TABLES WITH READ LOCK
	released bool                   // COMMIT RELEASE: the connection is to end

	// Of the running statement.
	ctx   context.Context
	frame frame
	doom  error // a failure that ends the transaction, whatever handler caught it
	rows  *Rows // if it is still being read
	aim   aim   // while it is being planned

	mu       sync.Mutex // guards what other sessions use
	activity monitor.Activity
	peer     Peer // may be nil
}

var _ sql.PersistableSession = (*Session)(nil)

// NewOwnerSession starts a session for the program that has the store open.
func (e *Engine) NewOwnerSession(id, capabilities uint32) *Session {
	client := e.accounts.OwnerClient()
	client.Capabilities = capabilities
	s := e.NewSession(id, client)
	s.owner = true
	return s
}

// NewSession starts a session with an account's privileges. Its id comes from NextID.
func (e *Engine) NewSession(id uint32, client sql.Client) *Session {
	s := &Session{
		BaseSession: sql.NewBaseSessionWithClientServer("", client, id),
		Persistence: variables.PersistIn(e.catalog),
		engine:      e,
		ctx:         context.Background(),
	}
	s.SetLogger(e.Log().WithField(sql.ConnectionIdLogField, id))
	_ = s.InitSessionVariable(nil, "secure_file_priv", e.options.FileDirectory) // any string will do
	s.loadSettings()
	s.activity.Process = sql.Process{
		Connection: id, User: client.User, Host: client.Address,
		Command: sql.ProcessCommandSleep, StartedAt: time.Now(),
	}
	e.register(s)
	return s
}

// SetPeer gives the session a client to hang up on and to ask for files.
func (s *Session) SetPeer(p Peer) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.peer = p
}

// Engine returns the engine that made the session.
func (s *Session) Engine() *Engine { return s.engine }

// IsOwner reports whether the session is the owner's.
func (s *Session) IsOwner() bool { return s.owner }

// SetClient implements sql.Session. It leaves the session only that account's privileges.
func (s *Session) SetClient(c sql.Client) {
	s.owner = false
	s.BaseSession.SetClient(c)
	s.SetPrivilegeSet(nil, 0)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.activity.User, s.activity.Host = c.User, c.Address
}

// Accounts implements accounts.Session.
func (s *Session) Accounts() *accounts.Accounts { return s.engine.accounts }

// Require fails unless the session holds a global privilege.
func (s *Session) Require(p sql.PrivilegeType) error {
	return s.engine.accounts.Require(s.NewContext(context.Background()), p)
}

// ValidateSession implements sql.Session. Only a plain GMS engine calls it, and
// that would end no transaction.
func (s *Session) ValidateSession(*sql.Context) error {
	return errors.New("a Hamal session runs statements only through the gms.Engine that made it")
}

// sessionOf returns the session that a context from NewContext belongs to.
func sessionOf(ctx *sql.Context) *Session { return ctx.Session.(*Session) }

// NewContext returns a context for one statement.
func (s *Session) NewContext(parent context.Context) *sql.Context {
	var services sql.Services
	if s.peer != nil {
		services.LoadInfile = s.peer.OpenFile
	}
	return sql.NewContext(parent, sql.WithSession(s), sql.WithServices(services),
		sql.WithMemoryManager(s.engine.memory), sql.WithProcessList(processList{session: s}))
}

// Use changes the current database.
func (s *Session) Use(name string) error {
	if _, err := s.engine.analyzer.Catalog.Database(s.NewContext(context.Background()), name); err != nil {
		return err
	}
	s.SetCurrentDatabase(name)
	return nil
}

// SetCurrentDatabase implements sql.Session.
func (s *Session) SetCurrentDatabase(name string) {
	s.BaseSession.SetCurrentDatabase(name)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.activity.Database = name
}

// ParserOptions returns the options that @@sql_mode asks for.
func (s *Session) ParserOptions() ast.ParserOptions { return s.settings.parser }

// Autocommit returns @@autocommit.
func (s *Session) Autocommit() bool { return s.settings.autocommit }

// InTransaction reports whether a transaction is open.
func (s *Session) InTransaction() bool { return s.txn != nil }

// Released reports whether the client has asked to be disconnected.
func (s *Session) Released() bool { return s.released }

// Close rolls back, and frees every lock. Only a prepared XA branch lives on.
// The session stays in the process list until all that is done.
func (s *Session) Close() {
	s.closing.Do(s.close)
}

func (s *Session) close() {
	defer s.engine.unregister(s)
	s.closeRows()
	s.closed = true
	if s.shortcut.cancel != nil {
		s.shortcut.cancel()
	}
	s.engine.prepared.Add(-s.prepared)
	s.leaveBranch()
	err := errors.Join(s.rollback(), s.unlockTables(), s.dropReadLock())
	if s.engine.catalog.HasTemporaryTables(s.ID()) {
		err = errors.Join(err, s.engine.catalog.Update(func(tx *backend.Tx) error { return tx.SetTemporaryTables(s.ID(), nil) }))
	}
	_, userLocks := s.engine.userLocks.ReleaseAll(s.NewContext(context.Background()))
	if err = errors.Join(err, userLocks); err != nil {
		s.GetLogger().WithError(err).Error("cannot clean up after a session")
	}
}
