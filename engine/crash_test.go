package engine

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/seed"
	"github.com/hamaldb/hamal/internal/vfs"
)

// A writer changes its own rows at random, so that what it has committed is
// known whatever the others do. Writers still share pages, gaps and the log.
type writer struct {
	random *rand.Rand
	first  int

	mu        sync.Mutex
	committed map[int]string
	inFlight  map[int]string // being committed, or nil
}

const (
	writers       = 4
	rowsPerWriter = 60
)

func (w *writer) value(old string) string {
	size := w.random.IntN(60)
	switch w.random.IntN(20) {
	case 0:
		size = w.random.IntN(50_000)
	case 1, 2, 3, 4, 5, 6:
		size = w.random.IntN(3000)
	case 7, 8, 9:
		if len(old) > 0 {
			i := w.random.IntN(len(old))
			return old[:i] + "changed" + old[min(len(old), i+w.random.IntN(14)):]
		}
	}
	word := fmt.Sprint(w.random.Uint32())
	return strings.Repeat(word, size/len(word))
}

func (w *writer) change(tb *table, tx *Tx, rows map[int]string) error {
	id := w.first + writers*w.random.IntN(rowsPerWriter)
	old, exists := rows[id]
	switch value := w.value(old); {
	case !exists:
		rows[id] = value
		return tb.insert(tx, id, value)
	case w.random.IntN(10) == 0:
		if err := tb.insert(tx, id, value); !errors.Is(err, ErrDuplicate) {
			return errors.Join(err, errors.New("a duplicate was not refused"))
		}
		return nil
	case w.random.IntN(3) == 0:
		delete(rows, id)
		return tb.delete(tx, id)
	default:
		rows[id] = value
		return tb.update(tx, id, value)
	}
}

func (w *writer) own(rows map[int]string) map[int]string {
	rows = maps.Clone(rows)
	maps.DeleteFunc(rows, func(id int, _ string) bool { return id%writers != w.first })
	return rows
}

func (w *writer) transaction(tb *table) error {
	tx := tb.store.Begin(TxOptions{})
	defer func() { _ = tx.Rollback() }()
	rows := maps.Clone(w.committed)
	sp, saved := tx.Savepoint(), maps.Clone(rows)
	for range 1 + w.random.IntN(12) {
		var err error
		switch w.random.IntN(30) {
		case 0, 1:
			sp, saved = tx.Savepoint(), maps.Clone(rows)
		case 2:
			rows, err = maps.Clone(saved), tx.RollbackTo(sp)
		case 3:
			var seen map[int]string
			if seen, err = tb.contents(tx); err == nil {
				err = differ(rows, w.own(seen))
			}
		default:
			err = w.change(tb, tx, rows)
		}
		if err != nil {
			return err
		}
	}
	if w.random.IntN(5) == 0 {
		return tx.Rollback()
	}
	w.set(w.committed, rows)
	if err := tx.Commit(); err != nil {
		return err
	}
	w.set(rows, nil)
	return nil
}

func (w *writer) set(committed, inFlight map[int]string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.committed, w.inFlight = committed, inFlight
}

// churn makes and drops containers, and takes checkpoints.
func churn(tb *table, random *rand.Rand) error {
	tx := tb.store.Begin(TxOptions{})
	defer func() { _ = tx.Rollback() }()
	scratch := &table{store: tb.store}
	if err := errors.Join(scratch.create(tx), tb.store.Purge()); err != nil {
		return err
	}
	if err := errors.Join(scratch.insert(tx, 1, "x"), tb.store.Checkpoint()); err != nil || random.IntN(2) == 0 {
		return err
	}
	return errors.Join(scratch.heap.Drop(tx), tx.Commit())
}

// A wreck is what a crash left, and what may be found in it.
type wreck struct {
	files   *vfs.Mem
	allowed [writers][2]map[int]string
}

// crashAt arranges for a wreck to be taken before the n-th operation on files.
func crashAt(files *vfs.Mem, n int, random *rand.Rand, team []*writer) <-chan wreck {
	taken, how := make(chan wreck, 1), random.Uint64()
	var mu sync.Mutex
	files.SetHook(func(vfs.Op, string) error {
		mu.Lock()
		defer mu.Unlock()
		if n--; n != 0 {
			return nil
		}
		var w wreck
		for i, member := range team {
			member.mu.Lock()
			defer member.mu.Unlock()
			w.allowed[i] = [2]map[int]string{member.committed, member.inFlight}
		}
		if w.files = files.Crash(how); how%4 == 0 {
			w.files = files.Kill()
		}
		taken <- w
		return nil
	})
	return taken
}

// runUntilCrash works on a table until a wreck has been taken, and closes the store.
func runUntilCrash(t *testing.T, tb *table, files *vfs.Mem, team []*writer, random *rand.Rand) wreck {
	taken, stop := crashAt(files, 1+random.IntN(200), random, team), make(chan struct{})
	failed := make(chan error, writers+1)
	var running sync.WaitGroup
	repeat := func(work func() error) {
		running.Go(func() {
			for {
				select {
				case <-stop:
					return
				default:
				}
				if err := work(); err != nil && !errors.Is(err, ErrDeadlock) {
					failed <- err
					return
				}
			}
		})
	}
	for _, w := range team {
		repeat(func() error { return w.transaction(tb) })
	}
	if own := rand.New(rand.NewPCG(random.Uint64(), 0)); random.IntN(3) == 0 {
		repeat(func() error { return churn(tb, own) })
	}
	var w wreck
	var err error
	select {
	case w = <-taken:
	case err = <-failed:
	}
	close(stop)
	running.Wait()
	close(failed)
	require.NoError(t, errors.Join(err, <-failed, tb.store.Close()))
	return w
}

// restart opens a store, and often crashes while it does so, again and again.
func restart(t *testing.T, files *vfs.Mem, random *rand.Rand) (*Store, *vfs.Mem, int) {
	for crashes := 0; ; crashes++ {
		taken := crashAt(files, 1+random.IntN(150<<crashes), random, nil)
		s, err := Open("store", smallOptions(files))
		require.NoError(t, err)
		files.SetHook(nil)
		select {
		case w := <-taken:
			require.NoError(t, s.Close())
			files = w.files
		default:
			return s, files, crashes
		}
	}
}

func TestCrashesLoseNothing(t *testing.T) {
	random := seed.Random(t)
	inRestart := 0
	for range 3 {
		s, files, _ := restart(t, vfs.NewMem(), random)
		tb := &table{t: t, store: s}
		require.NoError(t, s.Update(tb.create))
		var team []*writer
		for i := range writers {
			team = append(team, &writer{random: rand.New(rand.NewPCG(random.Uint64(), 0)), first: i, committed: map[int]string{}})
		}
		for range 20 {
			w := runUntilCrash(t, tb, files, team, random)
			var crashes int
			s, files, crashes = restart(t, w.files, random)
			tb, inRestart = tb.in(s), inRestart+crashes

			var found map[int]string
			require.NoError(t, s.View(func(tx *Tx) (err error) {
				found, err = tb.contents(tx)
				return err
			}))
			for i, member := range team {
				member.set(member.own(found), nil)
				if whole := w.allowed[i][1]; whole == nil || differ(whole, member.committed) != nil {
					require.NoError(t, differ(w.allowed[i][0], member.committed))
				}
			}
			tb.holds(found)
			names, err := files.List("store/data")
			require.NoError(t, err)
			require.Len(t, names, 5, "the root, a heap, two trees and the double-write file")
		}
		require.NoError(t, s.Close())
	}
	require.Positive(t, inRestart)
}
