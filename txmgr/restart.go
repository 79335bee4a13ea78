package txmgr

import (
	"errors"
	"maps"
	"slices"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/internal/wire"
)

// Restart has three passes. Analysis finds out what was unfinished at the
// crash. Redo repeats history, losers' changes included, so that every page is
// as it was. Undo then rolls the losers back like any other transaction.
//
// A crash during restart does no harm: redo changes nothing that the log does
// not say, and undo is logged.

// An Analysis is the last checkpoint, brought up to the end of the log.
type Analysis struct{ state *checkpoint }

// Analyze is the first pass. It only reads.
func Analyze(log *wal.Log) (Analysis, error) {
	state, err := readCheckpoint(log)
	if err != nil {
		return Analysis{}, err
	}
	return Analysis{state}, log.Scan(state.begin, log.End(), state.follow)
}

// Containers returns the containers that exist.
func (a Analysis) Containers() []page.ContainerID {
	return slices.Sorted(maps.Keys(a.state.containers))
}

func (c *checkpoint) follow(raw wal.Record) error {
	r, err := decodeRecord(raw.Payload)
	if err != nil || r.kind >= firstNoteKind {
		return err
	}
	if r.tx != 0 {
		c.nextID = max(c.nextID, r.tx+1)
		c.transactions[r.tx] = raw.LSN
	}
	if r.kind == kindCommit || r.kind == kindRolledBack {
		delete(c.transactions, r.tx)
	}
	in := wire.NewReader(r.body)
	if r.kind == kindCreate {
		id := page.ContainerID(in.Uint())
		c.containers[id] = Container{page.ContainerID(in.Uint()), r.tx}
		c.nextContainer = max(c.nextContainer, id+1)
	}
	if r.kind == kindCommit || r.kind == kindUncreate {
		for _, id := range readContainers(&in) {
			delete(c.containers, id)
		}
	}
	if err := in.Err(); err != nil {
		return err
	}
	return r.eachChange(func(change Change) error {
		if from, dirty := c.dirty[change.Page]; !dirty || raw.LSN < from {
			c.dirty[change.Page] = raw.LSN
		}
		return nil
	})
}

// A Recovery says what a restart had to do.
type Recovery struct {
	Redone     int // changes looked at
	RolledBack int // transactions
}

// Restart runs redo and undo, takes a checkpoint, and starts background work.
func (m *Manager) Restart(a Analysis) (done Recovery, err error) {
	state := a.state
	m.nextID, m.containers, m.nextContainer = state.nextID, state.containers, state.nextContainer
	m.purged.Store(uint64(state.purged))
	if done.Redone, err = m.redo(state.dirty); err != nil {
		return done, err
	}
	if err := m.revive(state); err != nil {
		return done, err
	}
	for _, t := range slices.Backward(slices.Clone(m.running)) {
		if t.state == prepared {
			continue
		}
		if err := t.Rollback(); err != nil {
			return done, err
		}
		done.RolledBack++
	}
	// If there is no room for a checkpoint, the last one still serves.
	if err := m.checkpoint(0); err != nil && (!errors.Is(err, errcode.DiskFull) || m.cfg.Log.Err() != nil) {
		return done, err
	}
	m.every(m.Purge)
	m.every(m.checkpointIfDue)
	return done, nil
}

func (m *Manager) redo(dirty map[page.ID]wal.LSN) (redone int, err error) {
	start := m.cfg.Log.End()
	for id, from := range dirty {
		if _, exists := m.containers[id.Container]; exists {
			start = min(start, from)
		} else {
			delete(dirty, id)
		}
	}
	lost := map[page.ID]bool{}
	// A page is marked dirty ahead of its record, perhaps from before what the log has kept.
	err = m.cfg.Log.Scan(max(start, m.cfg.Log.Oldest()), m.cfg.Log.End(), func(raw wal.Record) error {
		r, err := decodeRecord(raw.Payload)
		if err != nil {
			return err
		}
		return r.eachChange(func(c Change) error {
			if from, ok := dirty[c.Page]; !ok || raw.LSN < from {
				return nil
			}
			redone++
			return m.redoUnlessLost(c, Stamp{r.tx, raw.LSN}, lost)
		})
	})
	return redone, err
}

// redoUnlessLost goes on without a page that was damaged before the restart, so
// that the other containers can be used. The page stays unreadable, unless a later
// change formats it. Each page that redo has met is in lost, as true or false.
func (m *Manager) redoUnlessLost(c Change, by Stamp, lost map[page.ID]bool) error {
	h, err := m.cfg.Handlers.Lookup(c.Code)
	wasLost, met := lost[c.Page]
	if err != nil || wasLost && !h.Formats {
		return err
	}
	lost[c.Page] = false
	fault := m.redoChange(h, c, by)
	if met || !errors.Is(fault, errcode.Damaged) || m.cfg.Log.Err() != nil {
		return fault
	}
	if lost[c.Page], err = m.cfg.Pool.Condemn(c.Page); !lost[c.Page] {
		return errors.Join(fault, err)
	}
	m.cfg.OnTrouble(fault)
	return nil
}

// redoChange applies a change unless its page has it already. A page that the
// change formats may never have been written, so it is always made anew; all
// its later changes follow in the log.
func (m *Manager) redoChange(h *Handler, c Change, by Stamp) (err error) {
	edit := Edit{Code: c.Code, Body: c.Body}
	if h.Formats {
		edit.Frame, err = m.cfg.Pool.FixNew(c.Page)
	} else {
		edit.Frame, err = m.cfg.Pool.Fix(c.Page, latch.Exclusive)
	}
	if err != nil {
		return err
	}
	defer edit.Frame.Unfix(latch.Exclusive)
	if !h.Formats && edit.Frame.Page.LSN() >= by.LSN {
		return nil
	}
	edit.Frame.MarkDirty(by.LSN)
	return m.applyAll([]Edit{edit}, by)
}

// revive puts the unfinished transactions back into the running set. Each one's
// last record says how far it had got.
func (m *Manager) revive(state *checkpoint) error {
	var running []*Tx
	var buf []byte
	for _, id := range slices.Sorted(maps.Keys(state.transactions)) {
		last := state.transactions[id]
		r, err := m.readRecord(last, &buf)
		if err != nil {
			return err
		}
		if r.kind == kindCommit || r.kind == kindRolledBack {
			continue // it ended just before the checkpoint began
		}
		t := m.Begin(0, nil)
		t.id, t.first, t.last, t.undoNext = id, state.purged, last, r.undoNext
		if r.kind == kindUpdate || r.kind == kindCreate {
			t.undoNext = last
		}
		if r.kind == kindPrepare {
			if err := t.regainPrepared(r); err != nil {
				return err
			}
		}
		running = append(running, t)
	}
	m.setRunning(running)
	return nil
}
