package engine

import (
	"errors"
	"hash/maphash"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/hamaldb/hamal/blink"
	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/engine/internal/copies"
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/layout"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/space"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/tuples"
	"github.com/hamaldb/hamal/txmgr"
)

// The root heap is the first container that a store makes.
const rootID ID = 1

// Open opens the store in a directory, and recovers it if it crashed. If the
// directory is empty or missing, Open creates a store there.
func Open(dir string, o Options) (*Store, error) {
	s, o, err := newStore(dir, o)
	if err != nil {
		return nil, err
	}
	if err := s.open(o); err != nil {
		_ = s.Close() // the first error says more
		return nil, err
	}
	s.allowBackups()
	return s, nil
}

// newStore returns a store that is not open yet, and its options made complete.
func newStore(dir string, o Options) (*Store, Options, error) {
	o, err := o.complete()
	if err != nil {
		return nil, o, err
	}
	if dir == "" {
		return nil, o, errcode.Invalid.About("no directory was named")
	}
	s := &Store{
		dir:     directory{o.files(), filepath.Clean(dir)},
		logger:  o.Logger,
		seed:    maphash.MakeSeed(),
		heaps:   map[ID]*Heap{},
		trees:   map[ID]*Tree{},
		sortMem: int(min(max(o.BufferPool/2, 256<<10), 16<<20)),
	}
	return s, o, nil
}

func (s *Store) open(o Options) error {
	lock, exists, err := s.dir.lock()
	if err != nil {
		return err
	}
	s.closers = append(s.closers, lock.Close)
	if !exists {
		if err := s.dir.beginCreating(o.LogFileSize); err != nil {
			return err
		}
	}
	if err := s.recover(o, !exists); err != nil {
		return err
	}
	if !exists {
		if err := s.createRoot(); err != nil {
			return err
		}
	}
	s.root, err = s.Heap(rootID)
	return err
}

// recover reads all that it can before it writes, so that a store that it
// refuses is left as it was.
func (s *Store) recover(o Options, newLog bool) (err error) {
	began := time.Now()
	report, ticker := &recoveryReport{logger: s.logger, events: &s.events, phase: "reading the log"}, time.NewTicker(reportInterval)
	defer ticker.Stop()
	defer report.start(ticker.C)()

	s.copies, err = copies.Open(copies.Config{
		Log:     wal.Config{FS: s.dir.fs, Dir: s.dir.log(), Events: &s.events, OnFail: s.reportFailure, OnScan: report.scanning},
		Mirrors: o.LogMirrors, Archive: o.LogArchive, New: newLog, Logger: s.logger,
	})
	if err != nil {
		return err
	}
	s.log, s.closers = s.copies.Log, append(s.closers, s.copies.Close)
	report.begin("analysis")
	analysis, err := txmgr.Analyze(s.log)
	if err != nil {
		return err
	}
	strays, err := s.dir.strays(analysis.Containers())
	if err != nil {
		return err
	}

	if err := s.assemble(o); err != nil {
		return err
	}
	for _, id := range strays {
		if err := s.pool.RemoveContainer(id); err != nil {
			return err
		}
	}
	report.begin("redo")
	done, err := s.txs.Restart(analysis)
	if err != nil {
		return err
	}
	s.closers = append(s.closers, s.txs.Close)
	if done != (txmgr.Recovery{}) {
		s.logger.WithFields(logrus.Fields{
			"redone": done.Redone, "rolled_back": done.RolledBack, "took": time.Since(began).Round(time.Millisecond).String(),
		}).Info("recovered from the log")
	}
	return nil
}

// assemble builds the layers above the log, from the bottom up.
func (s *Store) assemble(o Options) (err error) {
	env := space.Env{Types: new(registry.Table[bufferpool.Validator]), Handlers: new(registry.Table[txmgr.Handler]), Events: &s.events}
	s.pool, err = bufferpool.Open(bufferpool.Config{
		FS: s.dir.fs, Dir: s.dir.data(), Pages: int(o.BufferPool / page.Size), Log: s.log, Types: env.Types, Events: &s.events,
	})
	if err != nil {
		return err
	}
	// The log closes before the pool, since that is what stops whoever is still at work.
	s.closers = slices.Insert(s.closers, len(s.closers)-1, s.pool.Close)
	if err := s.copies.Start(); err != nil {
		return err
	}
	if err := s.dir.settle(); err != nil {
		return err
	}
	s.txs = txmgr.New(txmgr.Config{
		Log: s.log, Pool: s.pool, Handlers: env.Handlers, Events: &s.events,
		Relaxed: o.RelaxedDurability, SnapshotLogLimit: o.SnapshotLogLimit,
		OnRemove:  s.forget,
		OnTrouble: func(err error) { s.logger.WithError(err).Warn("background work failed") },
	})
	env.Pool, env.Txs = s.pool, s.txs
	if s.spaces, err = space.NewManager(env); err != nil {
		return err
	}
	if s.tuples, err = tuples.New(s.spaces); err != nil {
		return err
	}
	s.blink, err = blink.New(s.spaces)
	return err
}

func (s *Store) createRoot() error {
	err := s.Update(func(tx *Tx) error {
		_, err := tx.CreateHeap()
		return err
	})
	if err == nil {
		err = s.log.Flush(s.log.End()) // whatever the durability
	}
	if err != nil {
		return err
	}
	return s.dir.finish(layout.Creating)
}

func (s *Store) reportFailure(cause error) {
	s.logger.WithError(cause).Error("the store has stopped, and must be opened again")
	s.logger.WithField("events", strings.Join(s.events.Dump(), "; ")).Error("the last events before the stop")
}

// Close writes what is in memory and closes the store. Transactions that are
// still open fail with ErrClosed and, unless prepared, are rolled back by the next Open.
func (s *Store) Close() error {
	s.closeOnce.Do(func() {
		for _, closeLayer := range slices.Backward(s.closers) {
			if err := closeLayer(); !errors.Is(s.closeErr, ErrFailed) {
				s.closeErr = errors.Join(s.closeErr, err)
			}
		}
	})
	return s.closeErr
}
