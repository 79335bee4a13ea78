package gms

import (
	"errors"
	"path/filepath"
	"sync"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/sirupsen/logrus"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/handler"
	"github.com/hamaldb/hamal/gms/internal/session"
	"github.com/hamaldb/hamal/internal/vfs"
)

// Options are a store's settings. The zero value is ready to use.
type Options struct {
	// Storage is for the storage engine. Its Logger serves SQL too; if it is
	// nil, warnings go to standard error.
	Storage engine.Options
	// SlowQuery is how long a statement must take to be logged. Zero logs none.
	SlowQuery time.Duration
	// FileDirectory is @@secure_file_priv: the only place where an account with
	// the FILE privilege may read and write files. Empty means nowhere.
	FileDirectory string
	// OwnsProcess says that the process is there to serve this store. Its servers
	// then raise GOMAXPROCS to give busy connections threads of their own, which is faster.
	OwnsProcess bool
}

// A Store is an open database. It is safe for concurrent use.
type Store struct {
	storage *engine.Store
	engine  *Engine
	threads *handler.Threads // nil unless it owns the process

	mu      sync.Mutex
	servers map[*Server]struct{} // nil once closed
}

// Open opens the store in dir. It creates one if need be, and recovers one that
// was not closed.
func Open(dir string, o Options) (*Store, error) {
	if o.Storage.Logger == nil {
		log := logrus.New()
		log.SetLevel(logrus.WarnLevel)
		o.Storage.Logger = log
	}
	if o.FileDirectory != "" {
		var err error
		if o.FileDirectory, err = filepath.Abs(o.FileDirectory); err != nil {
			return nil, err
		}
	}
	storage, err := engine.Open(dir, o.Storage)
	if err != nil {
		return nil, err
	}
	catalog, err := backend.Open(storage)
	if err != nil {
		return nil, errors.Join(err, storage.Close())
	}
	e, err := session.NewEngine(catalog, session.Options{Log: o.Storage.Logger, SlowQuery: o.SlowQuery, FileDirectory: o.FileDirectory})
	if err != nil {
		return nil, errors.Join(err, storage.Close())
	}
	s := &Store{storage: storage, engine: &Engine{e}, servers: map[*Server]struct{}{}}
	if o.OwnsProcess {
		s.threads = handler.NewThreads()
	}
	return s, nil
}

// OpenInMemory returns an empty store that touches no disk, and is gone once closed.
func OpenInMemory(o Options) (*Store, error) {
	// Its files are memory too, so a large pool would only hold them twice.
	const pool, logFile = 32 << 20, 1 << 20
	o.Storage = vfs.With(o.Storage, vfs.NewMem())
	if o.Storage.BufferPool == 0 {
		o.Storage.BufferPool = pool
	}
	if o.Storage.LogFileSize == 0 {
		o.Storage.LogFileSize = logFile
	}
	return Open("store", o)
}

// Close closes the store's servers and sessions, rolling back what they have
// not committed. No statement may be running through an [Engine].
func (s *Store) Close() error {
	s.mu.Lock()
	servers := s.servers
	s.servers = nil
	s.mu.Unlock()
	if servers == nil {
		return nil
	}
	for server := range servers {
		server.Close()
	}
	s.engine.inner.Close()
	return s.storage.Close()
}

// Storage returns the storage engine beneath, for backups, counters and health.
// The store closes it.
func (s *Store) Storage() *engine.Store { return s.storage }

// Status returns the store's counters, by their names in SHOW GLOBAL STATUS.
func (s *Store) Status() map[string]uint64 { return s.engine.inner.GlobalStatus() }

// HasAdministrator reports whether there is an account that can administer the
// store. A new store has none until [Store.CreateRoot].
func (s *Store) HasAdministrator() bool { return s.engine.inner.Accounts().HasAdministrator() }

// CreateRoot creates root@'%' with every privilege, or replaces it.
func (s *Store) CreateRoot(password string) error {
	if password == "" {
		return errors.New("root's password must not be empty")
	}
	return s.engine.inner.Accounts().CreateRoot(password)
}

// Engine returns the SQL engine that the store's servers use.
func (s *Store) Engine() *Engine { return s.engine }

// Provider returns the store's databases, for [Store.NewEngine].
func (s *Store) Provider() sql.MutableDatabaseProvider { return s.engine.inner.Provider() }

// NewEngine builds an engine with rules or databases of your own. The builder's
// provider must be, or pass on to, [Store.Provider]. Its overrides are replaced.
func (s *Store) NewEngine(b *analyzer.Builder) *Engine { return &Engine{s.engine.inner.Build(b)} }
