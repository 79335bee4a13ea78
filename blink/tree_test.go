package blink

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/seed"
	"github.com/hamaldb/hamal/internal/space"
	"github.com/hamaldb/hamal/internal/space/spacetest"
	"github.com/hamaldb/hamal/internal/trace"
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
		tree, err := r.module.Create(tx, 99)
		r.id = tree.Space.ID
		return err
	})
	return r
}

func (r *rig) tree() Tree { return r.module.Tree(r.id) }

func (r *rig) insert(tx *txmgr.Tx, key string, at page.Location) error {
	_, err := r.tree().Insert(tx, Position{[]byte(key), at})
	return err
}

func (r *rig) pages(t *testing.T) int {
	n, err := r.tree().Space.Pages()
	require.NoError(t, err)
	return int(n)
}

type item struct {
	key string
	at  page.Location
}

func (i item) position() Position { return Position{[]byte(i.key), i.at} }

func sorted(model map[item]bool) []item {
	return slices.SortedFunc(maps.Keys(model), func(a, b item) int { return a.position().Compare(b.position()) })
}

// read returns what a view sees from a key on, or below it, in ascending order.
func (r *rig) read(view txmgr.View, key []byte, reverse bool) (seen []item, err error) {
	var c Cursor
	var e Entry
	var buf []byte
	for c.Seek(r.tree(), key, reverse); ; c.Pass(e.Position) {
		if more, err := c.Peek(&e); !more {
			if reverse {
				slices.Reverse(seen)
			}
			return seen, err
		}
		if ok, err := e.SeenBy(view, &buf); err != nil {
			return nil, err
		} else if ok {
			seen = append(seen, item{string(e.Key), e.At})
		}
	}
}

// A worker owns the entries whose location is its number, modulo the workers.
type worker struct {
	*rig
	random *rand.Rand
	number page.Location
	model  map[item]bool
}

const workers = 4

// Long keys with long common prefixes make a tall tree out of few entries.
func (w *worker) key() string {
	n := w.random.IntN(500)
	return fmt.Sprintf("%s%03d%s", strings.Repeat("p", n%5*800), n, strings.Repeat("s", n*37%790))
}

func (w *worker) compare(tx *txmgr.Tx, model map[item]bool) error {
	key, reverse := []byte(w.key()), w.random.IntN(2) == 0
	got, err := w.read(tx.Snapshot(nil), key, reverse)
	got = slices.DeleteFunc(got, func(i item) bool { return i.at%workers != w.number })
	want := slices.DeleteFunc(sorted(model), func(i item) bool { return bytes.Compare([]byte(i.key), key) < 0 != reverse })
	if err == nil && !slices.Equal(want, got) {
		err = fmt.Errorf("worker %d, reverse %t: the model has %d entries, and the tree %d or others", w.number, reverse, len(want), len(got))
	}
	return err
}

// transaction inserts with a given chance in ten, and otherwise deletes.
func (w *worker) transaction(inserts int) (err error) {
	old, tx, next := w.Txs.Begin(0, nil), w.Txs.Begin(0, nil), maps.Clone(w.model)
	old.TakeSnapshot()
	victims := sorted(next)
	for range 20 {
		i := item{w.key(), w.number + workers*page.Location(w.random.IntN(2))}
		if w.random.IntN(10) >= inserts {
			if len(victims) == 0 {
				break
			}
			i = victims[w.random.IntN(min(len(victims), 30))]
		}
		if next[i] {
			delete(next, i)
			err = errors.Join(err, w.tree().Delete(tx, i.position()))
		} else if inserts > 0 {
			next[i], err = true, errors.Join(err, w.insert(tx, i.key, i.at))
		}
	}
	err = errors.Join(err, w.compare(tx, next))
	before := w.model
	if w.random.IntN(5) > 0 {
		w.model, err = next, errors.Join(err, tx.Commit())
	}
	return errors.Join(err, tx.Rollback(), w.compare(old, before), old.Commit(), w.Txs.Purge())
}

func TestTreeMatchesAModel(t *testing.T) {
	r, random := newRig(t), seed.Random(t)
	var team []*worker
	for n := range page.Location(workers) {
		team = append(team, &worker{r, rand.New(rand.NewPCG(random.Uint64(), 0)), n, map[item]bool{}})
	}
	reached := map[trace.Kind]uint64{}
	changes := []trace.Kind{trace.Split, trace.Link, trace.Unlink, trace.Merge, trace.Redistribute, trace.Grow, trace.Shrink}
	for _, phase := range []struct{ inserts, until int }{{9, 200}, {3, 80}, {8, 150}, {0, 0}} {
		var running sync.WaitGroup
		for _, w := range team {
			running.Go(func() {
				for phase.inserts > 5 && len(w.model) < phase.until || phase.inserts < 5 && len(w.model) > phase.until {
					if err := w.transaction(phase.inserts); err != nil {
						t.Error(err)
						return
					}
				}
			})
		}
		running.Wait()
		require.NoError(t, r.Faults(r.tree().Check))
		for _, kind := range changes {
			reached[kind] += r.Events.Count(kind)
		}
		require.NoError(t, r.insert(r.Txs.Begin(0, nil), "never committed", 0))
		r.Crash(random.Uint64())
		require.NoError(t, r.Faults(r.tree().Check))
		for _, w := range team {
			r.Commit(func(tx *txmgr.Tx) error { return w.compare(tx, w.model) })
		}
	}
	for _, kind := range changes {
		require.Positive(t, reached[kind], "structure change %d", kind)
	}
	require.Greater(t, r.pages(t), 4*spacetest.PoolPages)
	root, err := r.tree().fix(RootPage, 0)
	require.NoError(t, err)
	defer root.unfix()
	require.Equal(t, []int{0, firstSlot}, []int{int(root.level()), root.Count()}, "an emptied tree is one empty leaf")
}
