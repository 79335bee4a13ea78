package txmgr

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/trace"
	"github.com/hamaldb/hamal/internal/wal"
)

// A TxID names a transaction that has written. Ids grow and never repeat.
type TxID uint64

type state uint8

const (
	active state = iota
	prepared
	finished
)

// A Tx is a transaction, for one goroutine at a time. Until it writes it has
// no id, and the log and other transactions know nothing of it.
type Tx struct {
	m      *Manager
	state  state
	id     TxID
	first  wal.LSN // none of its records is older
	name   []byte  // once prepared; guarded by the manager's mutex
	buf    []byte  // the record being built
	snap   *snapshot
	owner  lock.Owner
	tables []tableLocks
	waits  Waits

	fewTables [2]tableLocks // where tables start out
	overtook  bool

	mu       sync.Mutex // makes logging a record and noting it in last one step, as a checkpoint sees it
	last     wal.LSN
	undoNext wal.LSN
	reserved int64
	undoing  record

	drops    []page.ContainerID
	onCommit []func()
}

// Begin starts a transaction. The label appears in lock reports. The locks of
// under, if it is not nil, do not stand in its way.
func (m *Manager) Begin(label uint64, under *Tx) *Tx {
	t := &Tx{m: m}
	t.tables = t.fewTables[:0]
	t.owner.Manager, t.owner.ID, t.owner.Label = m.locks, m.serial.Add(1), label
	if under != nil {
		t.owner.Under = &under.owner
	}
	return t
}

// Serial returns a number that is the transaction's alone while the store is open.
func (t *Tx) Serial() uint64 { return t.owner.ID }

// Wrote reports whether the transaction has changed anything.
func (t *Tx) Wrote() bool { return t.id != 0 }

// Is reports whether an id is this transaction's.
func (t *Tx) Is(id TxID) bool { return id == t.id && id != 0 }

// Err says why the transaction can do no more work, or is nil.
func (t *Tx) Err() error {
	if t.state != active {
		return errcode.TxDone
	}
	return t.m.cfg.Log.Err()
}

// OnCommit adds a function to run once the commit is durable and visible,
// before the locks are released.
func (t *Tx) OnCommit(fn func()) { t.onCommit = append(t.onCommit, fn) }

func (t *Tx) startWriting() error {
	if err := t.Err(); err != nil {
		return err
	}
	if m := t.m; t.id == 0 {
		t.buf = make([]byte, 0, 512) // which holds most records
		m.mu.Lock()
		defer m.mu.Unlock()
		t.id, t.first = m.nextID, m.cfg.Log.End()
		m.nextID++
		m.setRunning(append(m.running, t))
	}
	return nil
}

// Commit makes the transaction durable, then visible, and then frees its locks.
// If the log fails, the outcome is settled by the next restart.
func (t *Tx) Commit() error {
	if t.state == finished {
		return errcode.TxDone
	}
	wrote := t.last != 0
	if wrote {
		if err := t.logCommit(); err != nil {
			return t.abandon(err)
		}
	}
	t.leave()
	t.afterCommit()
	if wrote {
		t.m.helpPurge()
	}
	return nil
}

// afterCommit ends the transaction, whatever the functions from OnCommit do.
func (t *Tx) afterCommit() {
	t.state = finished
	defer t.finish()
	defer t.m.removeContainers(t.drops)
	for _, fn := range t.onCommit {
		fn()
	}
}

func (t *Tx) logCommit() error {
	t.buf = appendTime(appendContainers(t.startRecord(kindCommit, 0), t.drops), time.Now())
	at, err := t.appendRemoval(t.drops, 0, t.reserved)
	if err != nil {
		return err
	}
	t.m.cfg.Events.Record(trace.Commit, uint64(t.id), uint64(at))
	if t.m.cfg.Relaxed && t.state != prepared && len(t.drops) == 0 {
		return nil
	}
	return t.m.cfg.Log.Flush(at)
}

// leave takes the transaction out of the running set. From here on its id
// means "committed", so a rollback calls it only when nothing bears the id.
func (t *Tx) leave() {
	if m := t.m; t.id != 0 {
		m.mu.Lock()
		defer m.mu.Unlock()
		i, _ := m.findRunning(t.id)
		m.setRunning(slices.Delete(m.running, i, i+1))
	}
}

func (t *Tx) finish() {
	t.state = finished
	t.ReleaseSnapshot()
	t.owner.ReleaseAll()
}

// abandon stops the store over a transaction that can go neither forward nor
// back. It stays in the running set, and so unseen.
func (t *Tx) abandon(cause error) error {
	err := t.m.cfg.Log.Fail(cause)
	t.finish()
	return err
}

// The manager's mutex is held for the next two.

func (m *Manager) findRunning(id TxID) (int, bool) {
	return slices.BinarySearchFunc(m.running, id, func(t *Tx, id TxID) int { return cmp.Compare(t.id, id) })
}

func (m *Manager) setRunning(running []*Tx) {
	m.running, m.runningIDs = running, nil
	oldest := m.nextID
	if len(running) > 0 {
		oldest = running[0].id
	}
	m.oldestRunning.Store(uint64(oldest))
}
