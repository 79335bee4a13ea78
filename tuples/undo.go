package tuples

import (
	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

// Tuples never move, so undo and purge go straight to the slot that a log
// record names.

// A site is the slot of a logged change, with its page fixed exclusively.
type site struct {
	Heap
	frame   *bufferpool.Frame
	record  record // nil if the slot is vacant
	scratch *scratch
}

func (m *Module) visit(logged txmgr.Change, c change, do func(site) error) error {
	h := m.Heap(logged.Page.Container)
	f, p, err := h.fix(logged.Page.Number, latch.Exclusive)
	if err != nil {
		return err
	}
	defer f.Unfix(latch.Exclusive)
	s := m.scratch()
	defer m.scratches.Put(s)
	return do(site{h, f, recordAt(p, c.slot), s})
}

func (m *Module) undo(tx *txmgr.Tx, logged txmgr.Change, do func(site, change) error) error {
	c, err := decodeChange(logged.Body)
	if err != nil {
		return err
	}
	return m.visit(logged, c, func(s site) error {
		if s.record == nil || !tx.Is(s.record.version().Tx) {
			return s.Space.Damaged(logged.Page.Number, "slot %d does not hold the change to undo", c.slot)
		}
		return do(s, c)
	})
}

func (m *Module) undoInsert(tx *txmgr.Tx, logged txmgr.Change) error {
	return m.undo(tx, logged, func(s site, c change) error {
		err := s.log(tx.Compensate, s.frame, registry.RemoveTuple, change{slot: c.slot}, s.scratch)
		if err == nil { // those who wait for the row need not wait for the transaction
			tx.Owner().Forget(s.rowName(page.Locate(logged.Page.Number, c.slot)))
		}
		return err
	})
}

func (m *Module) undoUpdate(tx *txmgr.Tx, logged txmgr.Change) error {
	return m.undo(tx, logged, func(s site, c change) error {
		c.size, c.flags = len(s.record), hasBefore|untidy
		return s.log(tx.Compensate, s.frame, registry.RestoreTuple, c, s.scratch)
	})
}

// purge frees a dead tuple or segment, or trims slack. A version no newer than
// the record being purged is one that everybody sees and nobody will undo.
func (m *Module) purge(logged txmgr.Change, at wal.LSN) error {
	c, err := decodeChange(logged.Body)
	if err != nil || c.flags&untidy == 0 {
		return err
	}
	return m.visit(logged, c, func(s site) error {
		if s.record == nil || s.record.version().LSN > at {
			return nil
		}
		log := s.Space.Txs.LogStructure
		if s.record.version().Deleted {
			return s.log(log, s.frame, registry.RemoveTuple, change{slot: c.slot}, s.scratch)
		}
		if size := s.record.image().slotSize(); size < len(s.record) {
			return s.log(log, s.frame, registry.TrimTuple, change{slot: c.slot, size: size}, s.scratch)
		}
		return nil
	})
}
