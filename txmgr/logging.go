package txmgr

import (
	"fmt"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/registry"
)

// An Edit is a change about to be made to an exclusively fixed page. One
// record holds at most one edit of a page.
type Edit struct {
	Frame *bufferpool.Frame
	Code  registry.Code
	Body  []byte
}

// A LogFunc logs and applies edits as one atomic record. If it fails, either no
// page has changed or the store has stopped.
type LogFunc func(edits ...Edit) error

// undoCost bounds the log that undoing a record takes: a compensation is no
// larger than its record, but for a change to a space map.
func undoCost(body []byte) int64 { return int64(wal.HeaderSize + len(body) + 64) }

// Log is the LogFunc for changes that a rollback takes back.
func (t *Tx) Log(edits ...Edit) error {
	if err := t.startWriting(); err != nil {
		return err
	}
	head := len(t.startRecord(kindUpdate, t.undoNext))
	t.buf = t.m.describe(t.buf, edits)
	at, err := t.appendUndoable(head)
	if err != nil {
		return err
	}
	return t.m.applyAll(edits, Stamp{t.id, at})
}

// Compensate is the LogFunc for a Handler's Undo.
func (t *Tx) Compensate(edits ...Edit) error {
	t.buf = t.m.describe(t.startRecord(kindCompensation, t.undoing.undoNext), edits)
	at, err := t.appendReserved(t.undoing.undoNext, undoCost(t.undoing.body))
	if err != nil {
		return err
	}
	return t.m.applyAll(edits, Stamp{t.id, at})
}

// LogStructure is the LogFunc for changes that belong to no transaction.
func (m *Manager) LogStructure(edits ...Edit) error {
	buf, _ := m.buffers.Get().(*[]byte)
	defer m.buffers.Put(buf)
	*buf = m.describe(appendHeader((*buf)[:0], kindStructure, 0, 0), edits)
	at, err := m.cfg.Log.Append(*buf, 0)
	if err != nil {
		return err
	}
	return m.applyAll(edits, Stamp{LSN: at})
}

// NestedTopAction runs fn and, if it succeeds, makes a later rollback pass over
// all that fn logged. A crash in the middle of fn still undoes it.
func (t *Tx) NestedTopAction(fn func() error) error {
	undoNext, reserved := t.undoNext, t.reserved
	if err := fn(); err != nil || t.undoNext == undoNext {
		return err
	}
	if err := t.Err(); err != nil { // a record after its end would bring it back at a restart
		return err
	}
	t.startRecord(kindCompensation, undoNext)
	_, err := t.appendReserved(undoNext, t.reserved-reserved)
	return err
}

func (t *Tx) startRecord(k kind, undoNext wal.LSN) []byte {
	t.buf = appendHeader(t.buf[:0], k, t.id, undoNext)
	return t.buf
}

// appendUndoable logs t.buf, whose body starts at head, with room to undo it.
func (t *Tx) appendUndoable(head int) (wal.LSN, error) {
	at, err := t.appendForward(undoCost(t.buf[head:]))
	if err == nil {
		t.undoNext = at
	}
	return at, err
}

// appendForward logs t.buf and sets aside more space, if there is room for both.
func (t *Tx) appendForward(reserve int64) (wal.LSN, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.last == 0 {
		reserve += undoCost(nil) // for the record that ends the transaction
	}
	at, err := t.m.cfg.Log.Append(t.buf, reserve)
	if err == nil {
		t.last, t.reserved = at, t.reserved+reserve
	}
	return at, err
}

// appendReserved logs t.buf in space that was set aside.
func (t *Tx) appendReserved(undoNext wal.LSN, release int64) (wal.LSN, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	release = min(release, t.reserved) // a loser at restart has no reservation
	at, err := t.m.cfg.Log.AppendReserved(t.buf, release)
	if err == nil {
		t.last, t.undoNext, t.reserved = at, undoNext, t.reserved-release
	}
	return at, err
}

// describe appends edits to a record, and marks their pages dirty ahead of it.
func (m *Manager) describe(dst []byte, edits []Edit) []byte {
	for _, e := range edits {
		e.Frame.MarkDirty(m.cfg.Log.End())
		dst = appendChange(dst, Change{e.Frame.ID(), e.Code, e.Body})
	}
	return dst
}

// applyAll makes logged edits. There is no way back from here, so any failure,
// a panic included, stops the store before a half-changed page can be written.
func (m *Manager) applyAll(edits []Edit, by Stamp) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic while applying LSN %d: %v", by.LSN, cause)
		}
		if err != nil {
			err = m.cfg.Log.Fail(err)
		}
	}()
	for _, e := range edits {
		if err := m.apply(e, by); err != nil {
			return err
		}
	}
	return nil
}

// apply is the one place where a page changes, in forward work and in redo.
func (m *Manager) apply(e Edit, by Stamp) error {
	h, err := m.cfg.Handlers.Lookup(e.Code)
	if err != nil {
		return err
	}
	p := e.Frame.Page
	if h.Formats {
		p.Format(e.Frame.ID(), h.Page)
	} else if p.Type() != h.Page {
		return m.cfg.Pool.Damaged(e.Frame.ID(), fmt.Sprintf("LSN %d is for another type of page", by.LSN))
	}
	if err := h.Redo(p, e.Body, by); err != nil {
		return m.cfg.Pool.Damaged(e.Frame.ID(), fmt.Sprintf("LSN %d: %s", by.LSN, errcode.Subject(err)))
	}
	p.SetLSN(by.LSN)
	return nil
}
