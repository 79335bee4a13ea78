package vfs

import (
	"errors"
	"sync"

	"github.com/hamaldb/hamal/internal/errcode"
)

// Handles gives access to any number of files through a bounded number of
// descriptors, and remembers which files have writes to sync.
//
// A file is synced before its descriptor is closed, because the operating
// system reports a lost write only to descriptors that were open at the time.
// For the same reason the first failed sync is final: a second attempt could
// succeed without the data being on disk, and a read could bring back old content.
type Handles struct {
	fs    FS
	limit int

	syncMu sync.Mutex // of two syncs at once, only one would hear of a lost write

	mu    sync.Mutex
	idle  sync.Cond // a handle has lost its last user
	open  map[string]*handle
	clock uint64
	err   error // of the first failed sync, or Closed
}

type handle struct {
	file     File
	users    int
	lastUse  uint64
	writes   uint64
	syncedTo uint64 // the value of writes that the last sync covered
}

// NewHandles keeps at most limit files open.
func NewHandles(files FS, limit int) *Handles {
	h := &Handles{fs: files, limit: limit, open: map[string]*handle{}}
	h.idle.L = &h.mu
	return h
}

// Read lends the named file to fn, which must not write to it.
func (h *Handles) Read(name string, fn func(File) error) error { return h.use(name, 0, fn) }

// Write lends the named file to fn, and includes it in the next Sync.
func (h *Handles) Write(name string, fn func(File) error) error { return h.use(name, 1, fn) }

func (h *Handles) use(name string, writes uint64, fn func(File) error) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	for h.open[name] == nil && h.err == nil {
		if err := h.openOrEvict(name); err != nil {
			return err
		}
	}
	if h.err != nil {
		return h.err
	}
	f := h.open[name]
	err := h.lend(f, fn)
	f.writes += writes
	return err
}

// lend runs fn without the mutex, while the handle cannot be closed.
func (h *Handles) lend(f *handle, fn func(File) error) error {
	h.clock++
	f.lastUse = h.clock
	f.users++
	h.mu.Unlock()
	defer func() {
		h.mu.Lock()
		if f.users--; f.users == 0 {
			h.idle.Broadcast()
		}
	}()
	return fn(f.file)
}

// openOrEvict takes one step towards having the file open.
func (h *Handles) openOrEvict(name string) error {
	if len(h.open) < h.limit {
		file, err := h.fs.Open(name)
		if err == nil {
			h.open[name] = &handle{file: file}
		}
		return err
	}
	var oldest *handle
	for other, f := range h.open {
		if f.users == 0 && (oldest == nil || f.lastUse < oldest.lastUse) {
			name, oldest = other, f
		}
	}
	if oldest == nil {
		h.idle.Wait()
		return nil
	}
	if oldest.writes > oldest.syncedTo {
		h.err = oldest.file.Sync()
	}
	delete(h.open, name)
	return oldest.file.Close()
}

// Sync makes every Write that has returned durable.
func (h *Handles) Sync() error {
	h.syncMu.Lock()
	defer h.syncMu.Unlock()
	h.mu.Lock()
	defer h.mu.Unlock()
	var written []string
	for name, f := range h.open {
		if f.writes > f.syncedTo {
			written = append(written, name)
		}
	}
	for _, name := range written {
		if f := h.open[name]; f != nil && h.err == nil {
			writes := f.writes
			if err := h.lend(f, File.Sync); err != nil {
				h.err = err
			}
			f.syncedTo = max(f.syncedTo, writes)
		}
	}
	return h.err
}

// Forget closes a file that is about to be removed or renamed, without a sync.
func (h *Handles) Forget(name string) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.forget(name)
}

func (h *Handles) forget(name string) error {
	for h.open[name] != nil && h.open[name].users > 0 {
		h.idle.Wait()
	}
	f := h.open[name]
	if f == nil {
		return nil
	}
	delete(h.open, name)
	return f.file.Close()
}

// Close closes every file once it is idle, without a sync. Later calls of Read,
// Write and Sync fail.
func (h *Handles) Close() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.err = errcode.Closed
	var err error
	for name := range h.open {
		err = errors.Join(err, h.forget(name))
	}
	return err
}
