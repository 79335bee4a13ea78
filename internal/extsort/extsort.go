// Package extsort sorts more items than fit in memory.
//
// Items gather in memory until a budget is used, and are then sorted and
// appended to one scratch file as a run. The runs are merged at the end. The
// file is never synced: nothing needs it after a crash.
package extsort

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/hamaldb/hamal/internal/vfs"
)

// An Item sorts by its key, then by its value.
type Item struct {
	Key   []byte
	Value uint64
}

func (a Item) compare(b Item) int {
	return cmp.Or(bytes.Compare(a.Key, b.Key), cmp.Compare(a.Value, b.Value))
}

// A ref is an item in memory. Its key's first bytes settle most comparisons.
type ref struct {
	prefix, value uint64
	start, end    uint32
}

const refSize = 24

// A Sorter sorts one set of items.
type Sorter struct {
	files  vfs.FS
	name   string
	budget int

	keys []byte
	refs []ref
	file vfs.File
	runs []run
	end  int64
}

// New returns a sorter that keeps about budget bytes in memory, and creates the
// named file only if it needs more.
func New(files vfs.FS, name string, budget int) *Sorter {
	return &Sorter{files: files, name: name, budget: budget}
}

// Add copies an item in.
func (s *Sorter) Add(item Item) error {
	var prefix [8]byte
	copy(prefix[:], item.Key)
	start := len(s.keys)
	s.keys = append(s.keys, item.Key...)
	s.refs = append(s.refs, ref{binary.BigEndian.Uint64(prefix[:]), item.Value, uint32(start), uint32(len(s.keys))})
	if len(s.keys)+refSize*len(s.refs) < s.budget {
		return nil
	}
	return s.writeRun(s.drain)
}

func (s *Sorter) item(r ref) Item { return Item{s.keys[r.start:r.end], r.value} }

// drain visits the items in memory, in order, and forgets them.
func (s *Sorter) drain(visit func(Item) error) error {
	slices.SortFunc(s.refs, func(a, b ref) int {
		if a.prefix != b.prefix {
			return cmp.Compare(a.prefix, b.prefix)
		}
		return s.item(a).compare(s.item(b))
	})
	for _, r := range s.refs {
		if err := visit(s.item(r)); err != nil {
			return err
		}
	}
	s.keys, s.refs = s.keys[:0], s.refs[:0]
	return nil
}

// Each visits all the items in order. A key is valid only during its call.
func (s *Sorter) Each(visit func(Item) error) error {
	if s.file == nil {
		return s.drain(visit)
	}
	if err := s.writeRun(s.drain); err != nil {
		return err
	}
	s.keys, s.refs = nil, nil
	for width := max(2, s.budget/runBuffer); len(s.runs) > width; {
		first := s.runs[:width]
		s.runs = s.runs[width:]
		if err := s.writeRun(func(write func(Item) error) error { return s.merge(first, write) }); err != nil {
			return err
		}
	}
	return s.merge(s.runs, visit)
}

// Close removes the scratch file.
func (s *Sorter) Close() error {
	if s.file == nil {
		return nil
	}
	return errors.Join(s.file.Close(), s.files.Remove(s.name))
}
