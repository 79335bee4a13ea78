// Package recovery tests package txmgr through a toy module, on the layers that
// real modules stand on.
package recovery

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/space"
	"github.com/hamaldb/hamal/internal/space/spacetest"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

// The module under these tests adds to a number in a page. Doing that twice, or
// not at all, shows.
const (
	sumPage registry.Code = 1001 + iota
	add
)

type rig struct {
	*spacetest.Stack
	t          *testing.T
	container  page.ContainerID
	purged     []int8
	beforeUndo func()
}

func newRig(t *testing.T) *rig {
	r := &rig{t: t, beforeUndo: func() {}}
	r.Stack = spacetest.New(t, func(m *space.Manager) error {
		return errors.Join(
			m.Types.Register(sumPage, func(*page.Page) error { return nil }),
			m.Handlers.Register(sumPage, txmgr.Handler{Page: sumPage, Formats: true, Redo: func(*page.Page, []byte, txmgr.Stamp) error { return nil }}),
			m.Handlers.Register(add, txmgr.Handler{
				Page: sumPage,
				Redo: func(p *page.Page, body []byte, _ txmgr.Stamp) error {
					p.Body()[0] += body[0]
					return nil
				},
				Undo: func(tx *txmgr.Tx, c txmgr.Change) error {
					r.beforeUndo()
					return addTo(m, tx.Compensate, -int8(c.Body[0]), c.Page)
				},
				Purge: func(c txmgr.Change, _ wal.LSN) error {
					r.purged = append(r.purged, int8(c.Body[0]))
					return nil
				},
			}))
	})
	r.Commit(func(tx *txmgr.Tx) error {
		s, err := r.Create(tx, 0, space.OfHeap)
		for r.container = s.ID; err == nil && s.Recent.Add(1) <= 2; {
			_, err = s.Grow(space.Blank{Code: sumPage})
		}
		return err
	})
	return r
}

func addTo(m *space.Manager, log txmgr.LogFunc, n int8, pages ...page.ID) error {
	var edits []txmgr.Edit
	for _, id := range pages {
		f, err := m.Pool.Fix(id, latch.Exclusive)
		if err != nil {
			return err
		}
		defer f.Unfix(latch.Exclusive)
		edits = append(edits, txmgr.Edit{Frame: f, Code: add, Body: []byte{byte(n)}})
	}
	return log(edits...)
}

func (r *rig) page(n page.Number) page.ID { return page.ID{Container: r.container, Number: n} }

func (r *rig) add(tx *txmgr.Tx, n int8) { require.NoError(r.t, addTo(r.Manager, tx.Log, n, r.page(1))) }

func (r *rig) sumIn(n page.Number) int {
	f, err := r.Pool.Fix(r.page(n), latch.Shared)
	require.NoError(r.t, err)
	defer f.Unfix(latch.Shared)
	return int(f.Page.Body()[0])
}

func (r *rig) begin() *txmgr.Tx { return r.Txs.Begin(0, nil) }

// flush makes all the log durable without writing a page.
func (r *rig) flush() {
	r.Commit(func(tx *txmgr.Tx) error { return addTo(r.Manager, tx.Log, 0, r.page(2)) })
}

func TestRestartRedoesWinnersAndUndoesLosers(t *testing.T) {
	for _, checkpoint := range []bool{false, true} {
		r := newRig(t)
		loser, winner := r.begin(), r.begin()
		r.add(loser, 1)
		r.add(winner, 2)
		if checkpoint { // the pages reach the disk with the loser's change
			require.NoError(t, r.Txs.Checkpoint())
		}
		r.add(loser, 4)
		r.add(winner, 8)
		require.NoError(t, winner.Commit())
		for seed := range uint64(3) {
			r.Crash(seed)
			require.Equal(t, 10, r.sumIn(1))
		}
	}
}

func TestARollbackCutShortResumes(t *testing.T) {
	r := newRig(t)
	tx := r.begin()
	r.add(tx, 1)
	sp := tx.Savepoint()
	r.add(tx, 2)
	r.add(tx, 4)
	require.NoError(t, tx.UndoTo(sp))
	r.add(tx, 8)
	require.Equal(t, 9, r.sumIn(1))
	r.flush()
	undone := 0
	r.beforeUndo = func() { undone++ }
	r.Crash(1)
	require.Equal(t, []int{0, 2}, []int{r.sumIn(1), undone})
}

func TestANestedTopActionOutlivesItsTransactionOnlyIfItEnded(t *testing.T) {
	r := newRig(t)
	tx := r.begin()
	r.add(tx, 1)
	require.NoError(t, tx.NestedTopAction(func() error { r.add(tx, 2); return nil }))
	require.Error(t, tx.NestedTopAction(func() error { r.add(tx, 4); return errors.New("cut short") }))
	r.flush()
	r.Crash(1)
	require.Equal(t, 2, r.sumIn(1))
}

func TestOneRecordChangesManyPagesOrNone(t *testing.T) {
	for seed := range uint64(10) {
		r := newRig(t)
		require.NoError(t, addTo(r.Manager, r.Txs.LogStructure, 5, r.page(1), r.page(2)))
		if seed%2 == 0 {
			r.flush()
		}
		r.Crash(seed)
		require.Equal(t, r.sumIn(1), r.sumIn(2))
		require.True(t, seed%2 == 1 || r.sumIn(1) == 5)
	}
}

func TestADropHappensOnlyAtCommit(t *testing.T) {
	r := newRig(t)
	exists := func() bool { _, ok := r.Txs.Container(r.container); return ok }
	tx := r.begin()
	sp := tx.Savepoint()
	require.NoError(t, errors.Join(tx.DropContainer(r.container), tx.UndoTo(sp), tx.Commit()))
	tx = r.begin()
	require.NoError(t, errors.Join(tx.DropContainer(r.container), tx.Prepare([]byte("x"))))
	r.Crash(1)
	require.True(t, exists())
	require.NoError(t, r.Txs.Prepared()[0].Commit())
	r.Crash(2)
	require.False(t, exists())
}

func TestAReaderTakesNoIDAndWritesNoLog(t *testing.T) {
	r := newRig(t)
	require.NoError(t, r.Txs.Purge())
	before, tx := r.Txs.Settled(), r.begin()
	tx.TakeSnapshot()
	require.NoError(t, tx.Commit())
	require.False(t, tx.Wrote())
	require.NotZero(t, before)
	require.Equal(t, before, r.Txs.Settled())
}

func TestPurgeStaysBehindSnapshotsAndWriters(t *testing.T) {
	r := newRig(t)
	purged := func() (all []int8) {
		require.NoError(t, r.Txs.Purge())
		r.Txs.WithoutPurge(func() { all = append(all, r.purged...) })
		return all
	}
	first, reader, second := r.begin(), r.begin(), r.begin()
	r.add(first, 1)
	reader.TakeSnapshot()
	r.add(second, 2)
	require.NoError(t, first.Commit())
	require.Empty(t, purged())
	require.NoError(t, reader.Commit())
	require.Equal(t, []int8{1}, purged())
	require.NoError(t, second.Commit())
	require.Equal(t, []int8{1, 2}, purged())
}
