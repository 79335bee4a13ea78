package engine

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"sync"

	"github.com/sirupsen/logrus"

	"github.com/hamaldb/hamal/blink"
	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/engine/internal/copies"
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/space"
	"github.com/hamaldb/hamal/internal/trace"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/tuples"
	"github.com/hamaldb/hamal/txmgr"
)

// An ID names a heap or a tree. It is never zero, and never used again.
type ID uint32

// A Store is an open store.
type Store struct {
	dir     directory
	logger  logrus.FieldLogger
	seed    maphash.Seed
	sortMem int
	events  trace.Ring

	log    *wal.Log
	copies *copies.Set
	pool   *bufferpool.Pool
	txs    *txmgr.Manager
	spaces *space.Manager
	tuples *tuples.Module
	blink  *blink.Module
	root   *Heap

	scans      sync.Pool      // of *scan
	uniqueness [64]sync.Mutex // by hash of a unique key: makes checking and inserting it one step

	mu    sync.Mutex
	heaps map[ID]*Heap
	trees map[ID]*Tree

	backups sync.RWMutex    // held shared by each backup
	closing context.Context // done once Close is called

	closers   []func() error
	closeOnce sync.Once
	closeErr  error
}

// Root returns the heap that every store has.
func (s *Store) Root() *Heap { return s.root }

// Heap returns the heap with an id.
func (s *Store) Heap(id ID) (*Heap, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.heap(id)
}

func (s *Store) heap(id ID) (*Heap, error) {
	c, ok := s.txs.Container(page.ContainerID(id))
	if !ok || c.Parent != 0 {
		return nil, errcode.NotFound.About(fmt.Sprintf("heap %d", id))
	}
	if s.heaps[id] == nil {
		h := &Heap{tuples: s.tuples.Heap(page.ContainerID(id))}
		h.store, h.space, h.table, h.creator = s, h.tuples.Space, h.tuples.Space.ID, c.Creator
		s.heaps[id] = h
	}
	return s.heaps[id], nil
}

// Tree returns the tree with an id.
func (s *Store) Tree(id ID) (*Tree, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	c, ok := s.txs.Container(page.ContainerID(id))
	if !ok || c.Parent == 0 {
		return nil, errcode.NotFound.About(fmt.Sprintf("tree %d", id))
	}
	if s.trees[id] == nil {
		heap, err := s.heap(ID(c.Parent))
		if err != nil {
			return nil, err
		}
		t := &Tree{heap: heap, entries: s.blink.Tree(page.ContainerID(id))}
		t.store, t.space, t.table, t.creator = s, t.entries.Space, c.Parent, c.Creator
		s.trees[id] = t
	}
	return s.trees[id], nil
}

// forget is told of a container that has ceased to exist.
func (s *Store) forget(id page.ContainerID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if h := s.heaps[ID(id)]; h != nil {
		h.dropped.Store(true)
	}
	if t := s.trees[ID(id)]; t != nil {
		t.dropped.Store(true)
	}
	delete(s.heaps, ID(id))
	delete(s.trees, ID(id))
	s.spaces.Forget(id)
}

// Update runs fn in a transaction, which it commits if fn returns nil and rolls
// back otherwise.
func (s *Store) Update(fn func(*Tx) error) error { return s.run(TxOptions{}, fn) }

// View runs fn in a read-only transaction.
func (s *Store) View(fn func(*Tx) error) error { return s.run(TxOptions{ReadOnly: true}, fn) }

func (s *Store) run(o TxOptions, fn func(*Tx) error) (err error) {
	tx := s.Begin(o)
	defer func() {
		if failed := tx.Rollback(); failed != nil {
			err = errors.Join(err, failed)
		}
	}()
	if err := fn(tx); err != nil {
		return err
	}
	return tx.Commit()
}

// Prepared returns the transactions that await Commit or Rollback after
// Prepare, those from before a crash included.
func (s *Store) Prepared() []*Tx {
	var all []*Tx
	for _, t := range s.txs.Prepared() {
		all = append(all, &Tx{store: s, inner: t})
	}
	return all
}

// Checkpoint writes every changed page, which makes the next Open quick. The
// store takes checkpoints by itself too.
func (s *Store) Checkpoint() error { return s.txs.Checkpoint() }

// Purge frees the space of what no transaction can see any more. The store does
// this by itself too.
func (s *Store) Purge() error {
	// Removing entries is logged, and that is what leads to merging their nodes.
	// The third round passes over the merges.
	for range 3 {
		if err := s.txs.Purge(); err != nil {
			return err
		}
	}
	return nil
}

// Err returns nil while the store is open and has not stopped after a fault.
func (s *Store) Err() error { return s.log.Err() }
