package engine

import (
	"bytes"

	"github.com/hamaldb/hamal/blink"
	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/tuples"
	"github.com/hamaldb/hamal/txmgr"
)

// OnLocked says what a locking scan does at a row that another transaction holds.
type OnLocked uint8

// The choices.
const (
	Wait       OnLocked = iota
	NoWait              // fail with ErrLockBusy
	SkipLocked          // pass over the row
)

// ScanOptions say what a scan reads, and how. The zero value reads a whole tree.
type ScanOptions struct {
	// The scan covers the keys in [From, To). Nil is no limit. The cursor keeps
	// both slices.
	From, To []byte
	Reverse  bool
	// Lock, unless NoLock, makes the scan lock each tuple and read its newest
	// version. At RepeatableRead and Serializable it locks gaps too.
	Lock     LockMode
	OnLocked OnLocked
	// Unique promises that at most one entry is in the range. The scan stops at
	// it, and needs no gap lock if it is there.
	Unique bool
	// KeysOnly spares reading the tuples.
	KeysOnly bool
	// Before hides the transaction's own writes since a savepoint. By default
	// those made after the call of Scan are hidden.
	Before *Savepoint
	// Worth, if set, is shown the last committed version of a tuple that the
	// scan would have to wait for, and may say to pass over it. It is not asked
	// at the levels that lock gaps.
	Worth func(tuple []byte) (bool, error)
}

// A Cursor goes through a tree's entries and their tuples. It must be closed.
type Cursor struct {
	scan *scan // nil once it has ended
	err  error
}

// A scan is a cursor's state. Scans are pooled, for the sake of their buffers.
type scan struct {
	scanState
	cursor, aside blink.Cursor
	entry, again  blink.Entry
	marked        markedRun
	reader        tuples.Reader
	batch         []blink.Entry
	batchKeys     []byte
	gapEdge, log  []byte
}

type scanState struct {
	tx      *Tx
	tree    *Tree
	options ScanOptions
	before  txmgr.Savepoint
	hidden  int // how many rows the transaction had superseded before that
	access

	current blink.Position
	tuple   []byte
	held    tuples.Request
	done    bool

	taken, batchSize int  // of a plain scan
	inGap            bool // gapEdge is set
	edgeless         bool // the gap begins at the edge of the tree instead
}

// A scan that has held a tuple this large is not kept.
const maxPooledTuple = 1 << 20

func (s *Store) borrowScan() *scan {
	if pooled, ok := s.scans.Get().(*scan); ok {
		return pooled
	}
	return new(scan)
}

func (s *Store) returnScan(used *scan) {
	used.scanState, used.batch = scanState{}, used.batch[:0]
	used.reader.Trim(maxPooledTuple)
	s.scans.Put(used)
}

// Scan returns a cursor before the first entry in a range.
func (t *Tree) Scan(tx *Tx, o ScanOptions) *Cursor {
	s, err := t.startScan(tx, &o)
	return &Cursor{s, err}
}

func (t *Tree) startScan(tx *Tx, o *ScanOptions) (_ *scan, err error) {
	s := t.store.borrowScan()
	s.tx, s.tree, s.options = tx, t, *o
	if o.Before == nil {
		s.before, s.hidden = tx.inner.Written(), len(tx.superseded.rows)
	} else {
		s.before, s.hidden = o.Before.inner, o.Before.superseded
	}
	if s.access, err = tx.read(&t.container, o.Lock, &s.before); err != nil || o.To != nil && bytes.Compare(o.From, o.To) >= 0 {
		t.store.returnScan(s)
		return nil, err
	}
	if o.Reverse {
		s.cursor.Seek(t.entries, o.To, true)
	} else {
		s.cursor.Seek(t.entries, o.From, false)
	}
	return s, nil
}

// Next moves to the next entry. It returns false at the end or on an error.
func (c *Cursor) Next() bool {
	if c.scan == nil {
		return false
	}
	var found bool
	if found, c.err = c.scan.next(); c.err != nil || !found {
		c.Close()
		return false
	}
	return true
}

func (s *scan) next() (found bool, err error) {
	if err := s.tx.inner.Err(); err != nil {
		return false, err
	}
	if err := s.tree.exists(); err != nil {
		return false, err
	}
	if s.lock == lock.None {
		found, err = s.nextPlain()
	} else {
		s.leaveRow()
		found, err = s.nextLocked()
	}
	if found && s.options.Unique {
		s.done, s.taken = true, len(s.batch)
	}
	return found, s.view.Verify(err)
}

func (s *scan) inRange(key []byte) bool {
	if s.options.Reverse {
		return bytes.Compare(key, s.options.From) >= 0
	}
	return s.options.To == nil || bytes.Compare(key, s.options.To) < 0
}

// load makes an entry the current one, if the scan sees it.
func (s *scan) load(e blink.Entry, view txmgr.View, withTuple bool) (bool, error) {
	seen, err := e.SeenBy(view, &s.log)
	if s.current, s.tuple = e.Position, nil; !seen || !withTuple {
		return seen, err
	}
	s.tuple, err = s.reader.Read(s.tree.heap.tuples, view, e.At)
	return s.tuple != nil && err == nil, err
}

// Key returns the entry's key. It is valid until the next call of Next or Close.
func (c *Cursor) Key() []byte {
	if c.scan == nil {
		return nil
	}
	return c.scan.current.Key
}

// Location returns where the entry's tuple is.
func (c *Cursor) Location() Location {
	if c.scan == nil {
		return 0
	}
	return Location(c.scan.current.At)
}

// Tuple returns the entry's tuple. It is valid until the next call of Next or Close.
func (c *Cursor) Tuple() []byte {
	if c.scan == nil {
		return nil
	}
	return c.scan.tuple
}

// Reject says that the tuple is not wanted after all. Below RepeatableRead that
// frees the lock that the scan took on it.
func (c *Cursor) Reject() {
	if c.scan != nil && !c.scan.tx.isolation.repeatable() {
		c.scan.held.Release()
	}
}

// Err returns the error that ended the scan, if one did.
func (c *Cursor) Err() error { return c.err }

// Close ends the scan. It may be called more than once.
func (c *Cursor) Close() {
	if s := c.scan; s != nil {
		c.scan = nil
		s.leaveRow()
		s.tree.store.returnScan(s)
	}
}
