package tuples

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/seed"
	"github.com/hamaldb/hamal/internal/space"
	"github.com/hamaldb/hamal/internal/space/spacetest"
	"github.com/hamaldb/hamal/txmgr"
)

type rig struct {
	*spacetest.Stack
	module *Module
	id     page.ContainerID
}

func newRig(t testing.TB) *rig {
	r := new(rig)
	r.Stack = spacetest.New(t, func(m *space.Manager) (err error) {
		r.module, err = New(m)
		return err
	})
	r.Commit(func(tx *txmgr.Tx) error {
		h, err := r.module.Create(tx)
		r.id = h.Space.ID
		return err
	})
	return r
}

func (r *rig) heap() Heap { return r.module.Heap(r.id) }

func (r *rig) insert(tx *txmgr.Tx, tuple []byte) (page.Location, error) {
	return r.heap().Insert(tx, tuple, 0, func(page.Location) error { return nil })
}

// classes counts the data pages of each class.
func (r *rig) classes(t *testing.T) map[space.Class]int {
	counts := map[space.Class]int{}
	pages, err := r.heap().Space.Pages()
	require.NoError(t, err)
	for n := page.Number(1); n < pages; n++ {
		class, err := r.heap().Space.Class(n)
		require.NoError(t, err)
		counts[class]++
	}
	return counts
}

type model map[page.Location][]byte

// A worker changes only the tuples that it has inserted.
type worker struct {
	*rig
	random *rand.Rand
	model  model
}

func (w *worker) bytes() []byte {
	sizes := [...]int{3, 40, 40, 400, 400, 5000, maxBytes + 20, 70_000}
	size := sizes[w.random.IntN(len(sizes))]
	if size == maxBytes+20 {
		size -= w.random.IntN(40)
	} else {
		size = w.random.IntN(size)
	}
	return bytes.Repeat([]byte{byte(w.random.Uint32()), 1, byte(w.random.Uint32())}, size)[:size]
}

func (w *worker) change(tx *txmgr.Tx, m model, inserts int) error {
	if len(m) == 0 || w.random.IntN(10) < inserts {
		tuple := w.bytes()
		at, err := w.insert(tx, tuple)
		m[at] = tuple
		return err
	}
	at := slices.Sorted(maps.Keys(m))[w.random.IntN(len(m))]
	switch old := m[at]; w.random.IntN(3) {
	case 0:
		delete(m, at)
		return w.heap().Delete(tx, at)
	case 1:
		i := w.random.IntN(len(old) + 1)
		m[at] = slices.Concat(old[:i], []byte("spliced"), old[min(len(old), i+w.random.IntN(15)):])
	default:
		m[at] = w.bytes()
	}
	return w.heap().Update(tx, at, m[at])
}

func (w *worker) compare(view txmgr.View, m model) error {
	var r Reader
	for at, want := range m {
		if got, err := r.Read(w.heap(), view, at); got == nil || !bytes.Equal(want, got) {
			return errors.Join(err, fmt.Errorf("at %#x: want %d bytes, got %d or others", at, len(want), len(got)))
		}
	}
	return nil
}

func (w *worker) transaction(inserts int) (err error) {
	old, tx, before, next := w.Txs.Begin(0, nil), w.Txs.Begin(0, nil), w.model, maps.Clone(w.model)
	old.TakeSnapshot()
	sp, saved := tx.Savepoint(), before
	for range 15 {
		switch w.random.IntN(12) {
		case 0:
			sp, saved = tx.Savepoint(), maps.Clone(next)
		case 1:
			next, err = maps.Clone(saved), errors.Join(err, tx.UndoTo(sp))
		default:
			err = errors.Join(err, w.change(tx, next, inserts))
		}
	}
	err = errors.Join(err, w.compare(tx.Newest(nil), next), w.compare(tx.Newest(&sp), saved))
	if w.random.IntN(4) > 0 {
		w.model, err = next, errors.Join(err, tx.Commit())
	}
	return errors.Join(err, tx.Rollback(), w.Txs.Purge(), w.compare(old.Snapshot(nil), before), old.Commit())
}

func TestHeapMatchesAModel(t *testing.T) {
	r, random := newRig(t), seed.Random(t)
	var team []*worker
	for range 4 {
		team = append(team, &worker{r, rand.New(rand.NewPCG(random.Uint64(), 0)), model{}})
	}
	for _, inserts := range []int{7, 2, 3} {
		var running sync.WaitGroup
		for _, w := range team {
			running.Go(func() {
				for range 20 {
					if err := w.transaction(inserts); err != nil {
						t.Error(err)
						return
					}
				}
			})
		}
		running.Wait()
		loser := r.Txs.Begin(0, nil)
		for range 20 {
			require.NoError(t, team[0].change(loser, model{}, inserts))
		}
		r.Crash(random.Uint64())
		require.NoError(t, r.Faults(r.heap().Check))
		live := 0
		for _, w := range team {
			require.NoError(t, w.compare(r.Txs.Begin(0, nil).Newest(nil), w.model))
			live += len(w.model)
		}
		require.NoError(t, r.heap().Locations(func(page.Location) error { live--; return nil }))
		require.Zero(t, live, "purge leaves only the model's tuples")
	}

	r.Commit(func(tx *txmgr.Tx) (err error) {
		for _, w := range team {
			for at := range w.model {
				err = errors.Join(err, r.heap().Delete(tx, at))
			}
		}
		return err
	})
	require.NoError(t, r.Faults(r.heap().Check))
	classes := r.classes(t)
	require.Len(t, classes, 1, "every page is empty again")
	require.Greater(t, classes[0], 3*spacetest.PoolPages)
}

func TestSpaceThatAnUndoNeedsIsKept(t *testing.T) {
	r, big := newRig(t), make([]byte, 15_000)
	var at page.Location
	r.Commit(func(tx *txmgr.Tx) (err error) {
		at, err = r.insert(tx, big)
		return err
	})
	shrinker := r.Txs.Begin(0, nil)
	require.NoError(t, errors.Join(r.heap().Update(shrinker, at, nil), r.Txs.Purge()))
	require.Equal(t, map[space.Class]int{3: 1}, r.classes(t))
	require.NoError(t, errors.Join(shrinker.Commit(), r.Txs.Purge()))
	require.Equal(t, map[space.Class]int{1: 1}, r.classes(t))
}

func TestALongTupleIsNotWrittenIfItsKeysAreRefused(t *testing.T) {
	r, refused := newRig(t), errors.New("refused")
	tx := r.Txs.Begin(0, nil)
	_, err := r.heap().Insert(tx, make([]byte, 1<<20), 0, func(page.Location) error { return refused })
	require.ErrorIs(t, err, refused)
	require.Equal(t, map[space.Class]int{1: 1}, r.classes(t))
	require.NoError(t, tx.Rollback())
}

func TestATupleThatReplacesAnotherStaysOnItsPage(t *testing.T) {
	r, tuple := newRig(t), make([]byte, 200)
	all := make([]page.Location, 500)
	r.Commit(func(tx *txmgr.Tx) (err error) {
		for i := 0; i < len(all) && err == nil; i++ {
			all[i], err = r.insert(tx, tuple)
		}
		return err
	})
	for _, old := range all {
		r.Commit(func(tx *txmgr.Tx) error {
			require.NoError(t, r.heap().Delete(tx, old))
			at, err := r.heap().Insert(tx, tuple, old, func(page.Location) error { return nil })
			require.Equal(t, old.Page(), at.Page())
			return err
		})
		require.NoError(t, r.Txs.Purge())
	}
	require.NoError(t, r.Faults(r.heap().Check))
}
