package blink

import (
	"errors"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/wire"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

// An entryChange is the body of every logged change to an entry:
//
//	+------+-------+----------+----------------------+-----+
//	| slot | flags | location | version, if flagged  | key |
//	+------+-------+----------+----------------------+-----+
//
//	InsertEntry   undone by RemoveEntry
//	MarkEntry     has the version before; undone by RestoreEntry, which has it too
//
// Redo goes by the slot. Undo and purge go by the position, since by their time
// the entry may be on another page.
type entryChange struct {
	Position
	slot   int
	flags  changeFlags
	before txmgr.Version
}

type changeFlags uint8

const (
	deletes      changeFlags = 1 // the entry is left marked as deleted
	leavesSparse changeFlags = 2 // a removal leaves its leaf nearly empty
	hasBefore    changeFlags = 4
)

func (c entryChange) appendTo(dst []byte) []byte {
	dst = wire.AppendUint(wire.AppendUint(wire.AppendUint(dst, c.slot), c.flags), c.At)
	if c.flags&hasBefore != 0 {
		dst = c.before.AppendTo(dst)
	}
	return append(dst, c.Key...)
}

func decodeEntryChange(body []byte) (entryChange, error) {
	in := wire.NewReader(body)
	c := entryChange{slot: in.Int(), flags: changeFlags(in.Uint())}
	c.At, c.Key = page.Location(in.Uint()), in.Rest()
	if c.flags&hasBefore != 0 {
		if len(c.Key) < txmgr.VersionSize {
			return entryChange{}, errMisfit()
		}
		c.before, c.Key = txmgr.DecodeVersion(c.Key), c.Key[txmgr.VersionSize:]
	}
	return c, in.Err()
}

func errMisfit() error { return errcode.Damaged.About("a logged change does not fit its tree node") }

func (m *Module) register() error {
	onEntry := func(code registry.Code, redo func(node, entryChange, txmgr.Stamp) error, h txmgr.Handler) error {
		h.Page = registry.TreePage
		h.Redo = func(p *page.Page, body []byte, by txmgr.Stamp) error {
			c, err := decodeEntryChange(body)
			n := nodeOf(p)
			if err != nil || n.level() != 0 || c.slot < firstSlot {
				return errMisfit()
			}
			if code != registry.InsertEntry && (c.slot >= n.Count() || n.position(c.slot).Compare(c.Position) != 0) {
				return errMisfit()
			}
			return redo(n, c, by)
		}
		return m.spaces.Handlers.Register(code, h)
	}
	onNode := func(code registry.Code, redo func(node, *wire.Reader) error) error {
		return m.spaces.Handlers.Register(code, txmgr.Handler{
			Page:    registry.TreePage,
			Formats: code == registry.FormatNode,
			Redo: func(p *page.Page, body []byte, _ txmgr.Stamp) error {
				in := wire.NewReader(body)
				if err := errors.Join(redo(nodeOf(p), &in), in.Err()); err != nil {
					return errMisfit()
				}
				return validateNode(p)
			},
		})
	}
	return errors.Join(
		m.spaces.Types.Register(registry.TreePage, validateNode),
		onNode(registry.FormatNode, redoFormat),
		onNode(registry.CutNode, redoCut),
		onNode(registry.LinkChild, redoLink),
		onNode(registry.UnlinkChild, redoUnlink),
		onEntry(registry.InsertEntry, redoInsert, txmgr.Handler{Undo: m.undo}),
		onEntry(registry.MarkEntry, redoMark, txmgr.Handler{Undo: m.undo, Purge: m.purgeMarked}),
		onEntry(registry.RestoreEntry, redoRestore, txmgr.Handler{Purge: m.purgeMarked}),
		onEntry(registry.RemoveEntry, redoRemove, txmgr.Handler{Purge: m.purgeSparse}),
	)
}

func (n node) put(slot int, record []byte) error {
	room, err := n.Insert(slot, len(record))
	copy(room, record)
	return err
}

func redoFormat(n node, in *wire.Reader) error {
	n.Init()
	n.Owner()[4] = uint8(in.Uint())
	n.setRight(page.Number(in.Uint()))
	for in.More() {
		if err := n.put(n.Count(), in.Bytes()); err != nil {
			return err
		}
	}
	return nil
}

// redoCut reads the number of slots to keep, the new right link and the new high key.
func redoCut(n node, in *wire.Reader) error {
	if err := n.Remove(in.Int(), n.Count()); err != nil {
		return err
	}
	n.setRight(page.Number(in.Uint()))
	high := in.Rest()
	room, err := n.Resize(0, len(high))
	copy(room, high)
	return err
}

// redoLink reads a slot and its record.
func redoLink(n node, in *wire.Reader) error { return n.put(in.Int(), in.Rest()) }

// redoUnlink reads a slot.
func redoUnlink(n node, in *wire.Reader) error {
	slot := in.Int()
	return n.Remove(slot, slot+1)
}

func entrySize(key []byte) int { return len(key) + locationSize + txmgr.VersionSize }

func redoInsert(n node, c entryChange, by txmgr.Stamp) error {
	room, err := n.Insert(c.slot, entrySize(c.Key))
	if err == nil {
		txmgr.Version{Stamp: by, First: true}.AppendTo(c.Position.appendTo(room[:0]))
	}
	return err
}

func redoMark(n node, c entryChange, by txmgr.Stamp) error {
	txmgr.Version{Stamp: by, Deleted: c.flags&deletes != 0}.AppendTo(n.versionBytes(c.slot)[:0])
	return nil
}

func redoRestore(n node, c entryChange, _ txmgr.Stamp) error {
	c.before.AppendTo(n.versionBytes(c.slot)[:0])
	return nil
}

func redoRemove(n node, c entryChange, _ txmgr.Stamp) error { return n.Remove(c.slot, c.slot+1) }
