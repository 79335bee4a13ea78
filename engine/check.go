package engine

import (
	"errors"
	"fmt"
	"slices"

	"github.com/hamaldb/hamal/blink"
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/tuples"
)

// maxFaults is how many faults a check of one heap and its trees names.
const maxFaults = 100

// Check checks every heap, as Heap.Check does.
func (s *Store) Check(tx *Tx) error {
	var faults []error
	for _, id := range s.txs.Children(0) {
		h, err := s.Heap(ID(id))
		if err == nil {
			err = h.Check(tx)
		}
		if errors.Is(err, ErrDamaged) {
			faults = append(faults, err)
		} else if err != nil && !errors.Is(err, ErrNotFound) && !errors.Is(err, ErrDropped) {
			return err
		}
	}
	return errors.Join(faults...)
}

// Check share-locks a heap and reads it and its trees: every page, the space
// maps, the trees' structure, and that each entry has a tuple. The error matches
// ErrDamaged if there are faults, and names each on a line of its own.
func (h *Heap) Check(tx *Tx) (err error) {
	if err := h.lock(tx, Share); err != nil {
		return err
	}
	var faults []error
	report := func(fault error) {
		known := slices.ContainsFunc(faults, func(other error) bool { return other.Error() == fault.Error() })
		if !known && len(faults) < maxFaults {
			faults = append(faults, fault)
		}
	}
	if err := h.checkFiles(report); err != nil {
		return err
	}
	h.store.txs.WithoutPurge(func() { err = h.tuples.Check(report) })
	for _, id := range h.store.txs.Children(h.table) {
		tree := h.store.blink.Tree(id)
		if err == nil {
			h.store.txs.WithoutPurge(func() { err = tree.Check(report) })
		}
		if err == nil && len(faults) == 0 {
			err = h.checkEntries(tx, tree, report)
		}
	}
	return errors.Join(append(faults, err)...)
}

func (h *Heap) checkEntries(tx *Tx, tree blink.Tree, report func(error)) error {
	var (
		cursor blink.Cursor
		reader tuples.Reader
		live   []page.Location
	)
	cursor.Seek(tree, nil, false)
	for {
		live = live[:0]
		more, err := cursor.Read(func(e blink.Entry) bool {
			if !e.Deleted {
				live = append(live, e.At)
			}
			return true
		})
		if !more {
			return err
		}
		for _, at := range live {
			tuple, err := reader.Read(h.tuples, tx.inner.Newest(nil), at)
			if err != nil {
				return err
			}
			if tuple == nil {
				report(errcode.Damaged.About(fmt.Sprintf("tree %d has a stray entry: heap %d has no tuple at %#x", tree.Space.ID, h.table, uint64(at))))
			}
		}
	}
}
