package session

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/sirupsen/logrus"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/accounts"
	"github.com/hamaldb/hamal/gms/internal/bounded"
	"github.com/hamaldb/hamal/gms/internal/cache"
	"github.com/hamaldb/hamal/gms/internal/describe"
	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/events"
	"github.com/hamaldb/hamal/gms/internal/joincost"
	"github.com/hamaldb/hamal/gms/internal/locking"
	"github.com/hamaldb/hamal/gms/internal/monitor"
	"github.com/hamaldb/hamal/gms/internal/operator"
	"github.com/hamaldb/hamal/gms/internal/routine"
	"github.com/hamaldb/hamal/gms/internal/schema"
	"github.com/hamaldb/hamal/gms/internal/syntax"
	"github.com/hamaldb/hamal/gms/internal/variables"
)

// Version is the version of MySQL that clients are told to expect.
const Version = "8.0.31"

// Options are the settings of all the sessions on a store.
type Options struct {
	Log           logrus.FieldLogger
	SlowQuery     time.Duration // 0 logs none
	FileDirectory string        // @@secure_file_priv
}

// An Engine is a GMS analyzer over a store. It makes sessions.
type Engine struct {
	*shared
	analyzer *analyzer.Analyzer
}

// shared is what all the engines on one store have in common.
type shared struct {
	options    Options
	catalog    *backend.Catalog
	provider   *provider
	statistics sql.StatsProvider
	accounts   *accounts.Accounts
	monitor    *monitor.Monitor
	branches   *branches
	cache      *cache.Cache[compiled]
	userLocks  *sql.LockSubsystem // GET_LOCK and its kin
	memory     *sql.MemoryManager
	stopEvents func()
	lastID     atomic.Uint32
	prepared   atomic.Int64   // statements, in all sessions
	counts     monitor.Counts // but for those that live sessions still hold

	mu       sync.Mutex
	sessions map[uint32]*Session
}

// NewEngine sets GMS up over a catalog.
func NewEngine(catalog *backend.Catalog, o Options) (*Engine, error) {
	variables.Declare()
	dialect.AcceptDates()
	describe.RetypeExplain()
	s := &shared{
		options:    o,
		catalog:    catalog,
		statistics: schema.NewStatistics(catalog),
		cache:      cache.New[compiled](cacheSize),
		userLocks:  sql.NewLockSubsystem(),
		memory:     sql.NewMemoryManager(sql.ProcessMemory),
		sessions:   map[uint32]*Session{},
	}
	var err error
	if s.accounts, err = accounts.Load(catalog, o.FileDirectory); err != nil {
		return nil, err
	}
	if s.branches, err = recoverBranches(catalog.Store()); err != nil {
		return nil, err
	}
	variables.Restore(catalog, o.Log)
	s.provider = &provider{schema.NewProvider(catalog), s}
	s.monitor = monitor.New(catalog, s.accounts, s.activities)
	e := s.Build(analyzer.NewBuilder(s.provider))
	s.stopEvents = events.Schedule(events.Store{Databases: s.provider, Version: catalog.Version, Run: e.runEvent, Log: o.Log})
	return e, nil
}

// Build returns an engine on the same store, with an analyzer from b.
func (e *shared) Build(b *analyzer.Builder) *Engine {
	a := schema.OfferVectorIndexes(b).AddOverrides(sql.EngineOverrides{Builder: sql.BuilderOverrides{Parser: syntax.Parser{}}}).Build()
	built := &Engine{e, a}
	a.Runner = routineRunner{}
	a.ExecBuilder.Runner = routineRunner{}
	a.ExecBuilder.PriorityBuilder = builder{built}
	a.Catalog.MySQLDb = e.accounts.MySQLDb
	a.Catalog.AuthHandler = accounts.Guard(a.Catalog.AuthHandler)
	a.Catalog.InfoSchema = routine.WithFunctions(schema.InformationSchema(e.monitor.InformationSchema(), e.catalog))
	a.Catalog.StatsProvider = e.statistics
	a.Coster = locking.Coster{Coster: joincost.New(), Locks: func(ctx *sql.Context) bool { return aimOf(ctx) != speed }}
	bounded.KeepListsAhead(a)
	operator.KeepExtremes(a)
	locking.AllowNesting(a, func(ctx *sql.Context) bool { return aimOf(ctx) == fewLocksNested })

	ctx := sql.NewEmptyContext()
	a.Catalog.RegisterFunction(ctx, function.GetLockingFuncs(ctx, e.userLocks)...)
	a.Catalog.RegisterFunction(ctx, sql.FunctionN{Name: "version", Fn: function.NewVersion("")})
	return built
}

// Analyzer returns GMS's analyzer, and through it GMS's catalog.
func (e *Engine) Analyzer() *analyzer.Analyzer { return e.analyzer }

// Provider returns the store's databases.
func (e *shared) Provider() sql.MutableDatabaseProvider { return e.provider }

// Accounts returns the grant tables.
func (e *shared) Accounts() *accounts.Accounts { return e.accounts }

// Log returns the logger.
func (e *shared) Log() logrus.FieldLogger { return e.options.Log }

// NextID returns a connection id for NewSession.
func (e *shared) NextID() uint32 { return e.lastID.Add(1) }

// Close closes the store's remaining sessions. None may be running a statement.
func (e *shared) Close() {
	e.stopEvents()
	for _, session := range e.allSessions() {
		session.Close()
	}
}
