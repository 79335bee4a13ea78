// Package txmgr runs transactions: logging, rollback, snapshots, purge,
// checkpoints and restart. Recovery is ARIES.
//
// No module writes to a page. It describes a change, and this package logs the
// description and then applies it by calling the module's Redo. Restart calls
// the same function with the same bytes, so it cannot disagree with history.
//
// There are three kinds of logged change:
//
//   - Tx.Log, for what a rollback must take back. The module's Undo finds the
//     affected data, wherever it is by then, and takes it back with
//   - Tx.Compensate, which is never undone and points past the record that it
//     undid, so that a rollback cut short by a crash resumes where it was.
//   - Manager.LogStructure, for changes that belong to no transaction and are
//     never undone, such as a page split. One record may change several pages,
//     all or none.
//
// This package is one layer of the engine. It is not meant for outside programs,
// which use package engine or gms.
package txmgr

import (
	"sync"
	"sync/atomic"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/trace"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/registry"
)

// A Handler is a module's code for one kind of change.
type Handler struct {
	// Page is the type of page that the change applies to.
	Page registry.Code
	// Formats says that the change makes the page from nothing, so it is not read first.
	Formats bool
	// Redo applies the change, which by made, to its exclusively latched page.
	Redo func(p *page.Page, body []byte, by Stamp) error
	// Undo takes the change back with one call of Compensate. It is needed only
	// for changes that are passed to Tx.Log.
	Undo func(tx *Tx, c Change) error
	// Purge, if set, clears away what the change, logged at an LSN, made into
	// garbage. It must look before it acts: the change may since have been undone
	// or superseded, and after a crash it may be purged twice.
	Purge func(c Change, at wal.LSN) error
}

// Config is what a manager works with.
type Config struct {
	Log      *wal.Log
	Pool     *bufferpool.Pool
	Handlers *registry.Table[Handler]
	Events   *trace.Ring
	// Relaxed lets a commit return before it is durable.
	Relaxed bool
	// SnapshotLogLimit is the most log that a snapshot may hold back.
	SnapshotLogLimit int64
	// OnRemove is told of each container just before its file goes.
	OnRemove func(page.ContainerID)
	// OnTrouble is told of errors in the background that do not stop the store.
	OnTrouble func(error)
}

// A Manager runs the transactions of one store.
type Manager struct {
	cfg     Config
	locks   *lock.Manager
	serial  atomic.Uint64
	buffers sync.Pool

	mu             sync.Mutex
	nextID         TxID
	running        []*Tx  // those that have written, by id
	runningIDs     []TxID // the same, shared by snapshots; nil when out of date
	oldestRunning  atomic.Uint64
	oldestSnapshot *snapshot
	newestSnapshot *snapshot

	containerMu   sync.RWMutex // also held across logging a change to the set
	containers    map[page.ContainerID]Container
	nextContainer page.ContainerID

	purgeMu sync.Mutex
	purged  atomic.Uint64 // LSN before which no record has garbage left

	checkpointMu   sync.Mutex
	lastCheckpoint atomic.Uint64 // the end of the log just after it

	stop       chan struct{}
	background sync.WaitGroup
}

// New returns a manager. Register the modules' handlers, and then call Restart.
func New(cfg Config) *Manager {
	return &Manager{
		cfg:     cfg,
		locks:   lock.NewManager(cfg.Events),
		buffers: sync.Pool{New: func() any { return new([]byte) }},
		stop:    make(chan struct{}),
	}
}

// Locks returns the lock manager, for reports.
func (m *Manager) Locks() *lock.Manager { return m.locks }

// Close stops background work, writes every page and takes a checkpoint, so
// that the next restart has nothing to redo.
func (m *Manager) Close() error {
	close(m.stop)
	m.background.Wait()
	return m.Checkpoint()
}
