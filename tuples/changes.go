package tuples

import (
	"errors"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/slotted"
	"github.com/hamaldb/hamal/internal/wire"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

// A change is the body of every logged change to a slot:
//
//	+------+--------------------+-------+---------------------+----------------+
//	| slot | new size of record | flags | version, if flagged | image or patch |
//	+------+--------------------+-------+---------------------+----------------+
//
//	InsertTuple   the image                              undone by RemoveTuple
//	UpdateTuple   the version before, and a patch        undone by RestoreTuple
//	RestoreTuple  the same, applied backward
//	RemoveTuple   nothing more
//	TrimTuple     nothing more
type change struct {
	slot, size int
	flags      changeFlags
	before     txmgr.Version
	data       []byte
}

type changeFlags uint8

const (
	deletes   changeFlags = 1 // the new version is a deleted one
	untidy    changeFlags = 2 // it leaves a dead tuple or slack, for purge
	hasBefore changeFlags = 4
)

func (c change) appendTo(dst []byte) []byte {
	dst = wire.AppendUint(wire.AppendUint(wire.AppendUint(dst, c.slot), c.size), c.flags)
	if c.flags&hasBefore != 0 {
		dst = c.before.AppendTo(dst)
	}
	return append(dst, c.data...)
}

func decodeChange(body []byte) (change, error) {
	in := wire.NewReader(body)
	c := change{slot: in.Int(), size: in.Int(), flags: changeFlags(in.Uint()), data: in.Rest()}
	if c.flags&hasBefore != 0 {
		if len(c.data) < txmgr.VersionSize {
			return change{}, errcode.Damaged.About("malformed change to a tuple")
		}
		c.before, c.data = txmgr.DecodeVersion(c.data), c.data[txmgr.VersionSize:]
	}
	return c, in.Err()
}

func (m *Module) register() error {
	on := func(code registry.Code, redo func(*slotted.Page, change, txmgr.Stamp) error, h txmgr.Handler) error {
		h.Page = registry.HeapPage
		h.Redo = func(p *page.Page, body []byte, by txmgr.Stamp) error {
			c, err := decodeChange(body)
			if err != nil {
				return err
			}
			if vacant := recordAt(slotted.Of(p), c.slot) == nil; vacant != (code == registry.InsertTuple) {
				return errcode.Damaged.About("a logged change does not fit its slot")
			}
			return redo(slotted.Of(p), c, by)
		}
		return m.spaces.Handlers.Register(code, h)
	}
	return errors.Join(
		m.spaces.Types.Register(registry.HeapPage, validatePage),
		m.spaces.Handlers.Register(registry.FormatHeapPage, txmgr.Handler{Page: registry.HeapPage, Formats: true, Redo: redoFormat}),
		on(registry.InsertTuple, redoInsert, txmgr.Handler{Undo: m.undoInsert}),
		on(registry.UpdateTuple, m.redoUpdate, txmgr.Handler{Undo: m.undoUpdate, Purge: m.purge}),
		on(registry.RestoreTuple, m.redoRestore, txmgr.Handler{Purge: m.purge}),
		on(registry.RemoveTuple, redoRemove, txmgr.Handler{}),
		on(registry.TrimTuple, redoTrim, txmgr.Handler{}),
	)
}

func redoFormat(p *page.Page, _ []byte, _ txmgr.Stamp) error {
	slotted.Of(p).Init()
	return nil
}

func redoInsert(p *slotted.Page, c change, by txmgr.Stamp) error {
	for p.Count() <= c.slot {
		if _, err := p.Insert(p.Count(), 0); err != nil {
			return err
		}
	}
	addOccupied(p, 1)
	return store(p, c, txmgr.Version{Stamp: by, Deleted: c.flags&deletes != 0, First: true}, c.data)
}

func (m *Module) redoUpdate(p *slotted.Page, c change, by txmgr.Stamp) error {
	return m.redoPatch(p, c, txmgr.Version{Stamp: by, Deleted: c.flags&deletes != 0}, forward)
}

func (m *Module) redoRestore(p *slotted.Page, c change, _ txmgr.Stamp) error {
	return m.redoPatch(p, c, c.before, backward)
}

func (m *Module) redoPatch(p *slotted.Page, c change, v txmgr.Version, d direction) error {
	s := m.scratch()
	defer m.scratches.Put(s)
	im, err := patch(c.data).apply(s.image[:0], recordAt(p, c.slot).image(), d)
	if err != nil {
		return err
	}
	return store(p, c, v, im)
}

func store(p *slotted.Page, c change, v txmgr.Version, im image) error {
	if !im.valid() || c.size < im.slotSize() {
		return errPatch()
	}
	room, err := p.Resize(c.slot, c.size)
	if err == nil {
		record(room).set(v, im)
	}
	return err
}

func redoRemove(p *slotted.Page, c change, _ txmgr.Stamp) error {
	keep := slotsWithout(p, c.slot)
	if _, err := p.Resize(c.slot, 0); err != nil {
		return err
	}
	addOccupied(p, -1)
	return p.Remove(keep, p.Count())
}

// slotsWithout returns how many slots a page keeps once one is vacated: vacant
// slots at the end go.
func slotsWithout(p *slotted.Page, slot int) int {
	keep := p.Count()
	for keep > 0 && (keep-1 == slot || recordAt(p, keep-1) == nil) {
		keep--
	}
	return keep
}

func redoTrim(p *slotted.Page, c change, _ txmgr.Stamp) error {
	if r := recordAt(p, c.slot); c.size > len(r) || c.size < r.image().slotSize() {
		return errPatch()
	}
	_, err := p.Resize(c.slot, c.size)
	return err
}
