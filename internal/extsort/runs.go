package extsort

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/wire"
)

const runBuffer = 64 << 10

// A run is a stretch of the file that holds sorted items: value, key length, key.
type run struct{ start, size int64 }

func (s *Sorter) writeRun(source func(write func(Item) error) error) (err error) {
	if s.file == nil {
		if s.file, err = s.files.Create(s.name); err != nil {
			s.file = nil
			return err
		}
	}
	start := s.end
	out := bufio.NewWriterSize(io.NewOffsetWriter(s.file, start), runBuffer)
	err = source(func(item Item) error {
		n, err := out.Write(wire.AppendBytes(wire.AppendUint(out.AvailableBuffer(), item.Value), item.Key))
		s.end += int64(n)
		return err
	})
	if err != nil {
		return err
	}
	s.runs = append(s.runs, run{start, s.end - start})
	return out.Flush()
}

type runReader struct {
	in   *bufio.Reader
	run  *io.LimitedReader // what in has yet to read
	item Item
}

func (r *runReader) advance() (more bool, err error) {
	if r.item.Value, err = binary.ReadUvarint(r.in); errors.Is(err, io.EOF) {
		if r.run.N > 0 {
			return false, errScratchChanged()
		}
		return false, nil
	} else if err != nil {
		return false, err
	}
	size, err := binary.ReadUvarint(r.in)
	if err == nil && size <= math.MaxInt32 {
		r.item.Key = slices.Grow(r.item.Key[:0], int(size))[:size]
		_, err = io.ReadFull(r.in, r.item.Key)
	}
	if size > math.MaxInt32 || errors.Is(err, io.EOF) { // which callers would take for a good end
		return false, errScratchChanged()
	}
	return err == nil, err
}

func errScratchChanged() error { return errcode.IO.About("a sort's scratch file has changed") }

func (s *Sorter) merge(runs []run, visit func(Item) error) error {
	var readers []*runReader // the one with the least item is last
	requeue := func(r *runReader) error {
		more, err := r.advance()
		if more {
			i, _ := slices.BinarySearchFunc(readers, r.item, func(o *runReader, item Item) int { return item.compare(o.item) })
			readers = slices.Insert(readers, i, r)
		}
		return err
	}
	for _, r := range runs {
		unread := &io.LimitedReader{R: io.NewSectionReader(s.file, r.start, r.size), N: r.size}
		if err := requeue(&runReader{in: bufio.NewReaderSize(unread, runBuffer), run: unread}); err != nil {
			return err
		}
	}
	for len(readers) > 0 {
		least := readers[len(readers)-1]
		readers = readers[:len(readers)-1]
		if err := visit(least.item); err != nil {
			return err
		}
		if err := requeue(least); err != nil {
			return err
		}
	}
	return nil
}
