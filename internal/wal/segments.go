package wal

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/vfs"
)

const (
	segmentSuffix  = ".log"
	unfinishedName = "next.tmp"
	openSegments   = 16
	spareSegments  = 6
)

// segments is the run of files that holds the stream from LSN first to LSN
// limit. A file is named after its first LSN, and gets its name only when it
// has its full size on disk. Names change one at a time, each change synced,
// so the run never has a gap.
type segments struct {
	fs      vfs.FS
	handles *vfs.Handles
	dir     string
	size    LSN

	mu     sync.Mutex // held while the run changes
	closed bool
	first  atomic.Uint64
	limit  atomic.Uint64

	lastPath atomic.Pointer[segmentPath] // every commit asks for it
}

type segmentPath struct {
	first LSN
	path  string
}

func newSegments(files vfs.FS, dir string, size LSN) *segments {
	return &segments{fs: files, handles: vfs.NewHandles(files, openSegments), dir: dir, size: size}
}

func (s *segments) capacity() LSN { return LSN(s.limit.Load()) }

func (s *segments) diskSize() int64 {
	first := s.first.Load()
	return int64(s.limit.Load() - first)
}

func (s *segments) path(at LSN) string {
	first := at - at%s.size
	known := s.lastPath.Load()
	if known == nil || known.first != first {
		known = &segmentPath{first, filepath.Join(s.dir, fmt.Sprintf("%016x%s", uint64(first), segmentSuffix))}
		s.lastPath.Store(known)
	}
	return known.path
}

// find learns the run from the directory. It must reach back to start.
func (s *segments) find(start LSN) error {
	names, err := s.fs.List(s.dir)
	if err != nil {
		return err
	}
	var first, limit LSN
	for _, name := range names {
		digits, isSegment := strings.CutSuffix(name, segmentSuffix)
		at, err := strconv.ParseUint(digits, 16, 64)
		if !isSegment || err != nil || filepath.Base(s.path(LSN(at))) != name {
			continue
		}
		if LSN(at) != limit {
			if LSN(at) > start {
				return s.missing(max(limit, start))
			}
			first = LSN(at)
		}
		limit = LSN(at) + s.size
	}
	if limit <= start {
		return s.missing(start)
	}
	s.first.Store(uint64(first))
	s.limit.Store(uint64(limit))
	return nil
}

func (s *segments) missing(at LSN) error {
	return errcode.Damaged.About(s.path(at) + " is missing")
}

// each splits a range of the stream by segment.
func (s *segments) each(at LSN, n int, do func(name string, offset int64, from, to int) error) error {
	for from := 0; from < n; {
		here := at + LSN(from)
		to := min(n, from+int(s.size-here%s.size))
		if err := do(s.path(here), int64(here%s.size), from, to); err != nil {
			return err
		}
		from = to
	}
	return nil
}

func (s *segments) read(buf []byte, at LSN) error {
	return s.each(at, len(buf), func(name string, offset int64, from, to int) error {
		return s.handles.Read(name, func(f vfs.File) error {
			_, err := f.ReadAt(buf[from:to], offset)
			if errors.Is(err, io.EOF) {
				return errcode.Damaged.About(name + " is cut short")
			}
			return err
		})
	})
}

func (s *segments) write(data []byte, at LSN) error {
	return s.each(at, len(data), func(name string, offset int64, from, to int) error {
		return s.handles.Write(name, func(f vfs.File) error {
			_, err := f.WriteAt(data[from:to], offset)
			return err
		})
	})
}

// growTo adds segments until the run reaches an LSN.
func (s *segments) growTo(needed LSN) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return errcode.Closed
	}
	name := filepath.Join(s.dir, unfinishedName)
	for s.capacity() < needed {
		f, err := s.fs.Create(name)
		if err != nil {
			return err
		}
		if err = vfs.Zero(f, 0, int64(s.size)); err == nil {
			err = f.Sync()
		}
		if err = errors.Join(err, f.Close()); err == nil {
			err = s.add(name)
		}
		if err != nil {
			_ = s.fs.Remove(name) // only to give the space back
			return err
		}
	}
	return nil
}

// add makes a full-sized file the last segment.
func (s *segments) add(name string) error {
	if err := s.fs.Rename(name, s.path(s.capacity())); err != nil {
		return err
	}
	if err := s.fs.SyncDir(s.dir); err != nil {
		return err
	}
	s.limit.Add(uint64(s.size))
	return nil
}

// recycle takes away the segments that lie wholly before keep. It reuses them
// until there are enough spares beyond needed, and removes the rest.
func (s *segments) recycle(keep, needed LSN) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for LSN(s.first.Load())+s.size <= keep {
		name := s.path(LSN(s.first.Add(uint64(s.size))) - s.size)
		err := s.handles.Forget(name)
		if err != nil {
			return err
		}
		if s.capacity() < needed+spareSegments*s.size {
			err = s.add(name)
		} else if err = s.fs.Remove(name); err == nil {
			err = s.fs.SyncDir(s.dir)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *segments) close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	return s.handles.Close()
}
