package crash

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/sirupsen/logrus"
	logtest "github.com/sirupsen/logrus/hooks/test"

	"github.com/hamaldb/hamal/gms"
	"github.com/hamaldb/hamal/internal/vfs"
)

// A phase is what a store was doing when it crashed.
type phase string

const (
	creating   phase = "creating"
	restarting phase = "restarting"
	working    phase = "working"
	closing    phase = "closing"
)

// A crash is a disk as some crash left it, and what must be found there.
type crash struct {
	disk     *vfs.Mem
	promises promises
	phase    phase
	killed   bool     // only the process died, so unsynced writes can still be lost
	history  []string // of this crash and those before it
}

// A life is one store from Open to Close, and the crashes that could have cut it short.
type life struct {
	*simulation
	from  crash
	files vfs.FS
	store *gms.Store

	// The mutex is held while the disk is copied, so no promise is made meanwhile.
	mu       sync.Mutex
	random   *rand.Rand
	phase    phase
	odds     int // one operation in about so many crashes
	promises promises
	crashes  []crash
}

// attempt precedes a statement that may commit.
func (l *life) attempt(worker int, next state) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.promises[worker] = append(slices.Clip(l.promises[worker]), next)
}

// acknowledge follows it, with the state that the client now relies on. Unless
// that is durable, a crash may still go back to an earlier one.
func (l *life) acknowledge(worker int, now state, durable bool) {
	if listener, ok := l.files.(interface{ beforeAcknowledging() }); ok {
		listener.beforeAcknowledging()
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	var earlier []state
	if !durable {
		earlier = slices.Clip(l.promises[worker][:len(l.promises[worker])-1])
	}
	l.promises[worker] = append(earlier, now)
}

func (l *life) enter(p phase, odds int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.phase, l.odds = p, odds
}

// maybeCrash is the file system's hook. Changes to directories are rare, so they
// get better odds.
func (l *life) maybeCrash(op vfs.Op, name string) error {
	if op == vfs.OpRead {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	odds := l.odds
	if op != vfs.OpWrite && op != vfs.OpSync {
		odds /= 2
	}
	if l.random.IntN(odds) != 0 {
		return nil
	}
	c := crash{promises: slices.Clone(l.promises), phase: l.phase, killed: l.random.IntN(5) == 0}
	cause := "kill"
	if c.killed {
		c.disk = l.from.disk.Kill()
	} else {
		c.disk, cause = l.from.disk.Crash(l.random.Uint64()), "power cut"
	}
	c.history = append(slices.Clip(l.from.history), fmt.Sprintf("%s while %s, before %s %s", cause, l.phase, op, name))
	l.crashes = append(l.crashes, c)
	return nil
}

// live opens the store, checks it, lets each worker take some steps, and closes it.
func (l *life) live(steps int) (err error) {
	log, warnings := logtest.NewNullLogger()
	log.SetLevel(logrus.WarnLevel)
	options := l.options
	options = vfs.With(options, l.files)
	options.Logger = log
	l.from.disk.SetHook(l.maybeCrash)
	if l.store, err = gms.Open(storeDir, gms.Options{Storage: options}); err != nil {
		return err
	}
	defer func() {
		l.enter(closing, l.odds)
		err = errors.Join(err, l.store.Close())
		if w := warnings.LastEntry(); w != nil && err == nil {
			err = fmt.Errorf("the store warned: %s: %v", w.Message, w.Data)
		}
	}()
	workers, err := l.resume()
	if err != nil || steps == 0 {
		return err
	}
	l.enter(working, workingOdds)
	return work(workers, steps)
}

// resume finds out which promises came true, settles prepared transactions as a
// coordinator would, and checks that the store is sound.
func (l *life) resume() ([]*worker, error) {
	inspector := connect(l.store)
	found, err := inspector.read(l.workers)
	if err != nil {
		return nil, err
	}
	states, err := l.from.promises.kept(found.states, found.tally)
	if err != nil {
		return nil, err
	}
	workers, decided := make([]*worker, l.workers), make(promises, l.workers)
	for n, s := range states {
		l.acknowledge(n, s, true) // what a client has read after a restart must last too
		workers[n] = &worker{connect(l.store), l, n, l.fork(), s}
	}
	undecided := false
	for n, w := range workers {
		if w.state.prepared != nil {
			if undecided, err = true, w.decide(); err != nil {
				return nil, err
			}
		}
		decided[n] = []state{w.state}
	}
	if undecided {
		if found, err = inspector.read(l.workers); err == nil {
			_, err = decided.kept(found.states, found.tally)
		}
		if err != nil {
			return nil, fmt.Errorf("after deciding what was prepared: %w", err)
		}
	}
	return workers, errors.Join(inspector.checkStructure(l.store.Storage(), found.tables), checkFiles(l.files, found.files()))
}

func work(workers []*worker, steps int) error {
	if err := workers[0].setUp(); err != nil {
		return err
	}
	errs := make([]error, len(workers))
	var running sync.WaitGroup
	for n, w := range workers {
		running.Go(func() {
			defer func() { w.Close() }()
			if w.oneIn(2) {
				errs[n] = w.goRemote()
			}
			if errs[n] == nil {
				errs[n] = w.exec("USE db")
			}
			if errs[n] == nil {
				errs[n] = w.work(steps)
			}
		})
	}
	running.Wait()
	return errors.Join(errs...)
}
