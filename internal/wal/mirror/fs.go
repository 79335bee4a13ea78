// Package mirror keeps a log's files in several directories, called groups, of
// which any one is enough to recover from.
//
// The log knows nothing of it. [Choose] and [Repair] make the groups alike before
// the log is opened, and the log then writes them all through one [FS].
package mirror

import (
	"errors"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/vfs"
)

// An FS shows several directories as one, whatever name a caller has for it.
//
// A group that fails where another succeeds is left behind, and the rest go on.
// That is recorded before any call can succeed without the group, so that no
// restart takes it for a whole log. A full disk loses no group: the call fails,
// as it would with one directory.
type FS struct {
	vfs.FS
	onLoss func(lost string, cause error, left []string) error

	mu   sync.Mutex // held to change live
	live atomic.Pointer[[]string]
}

// New joins groups that are alike. onLoss must durably note which are left.
func New(files vfs.FS, groups []string, onLoss func(lost string, cause error, left []string) error) *FS {
	m := &FS{FS: files, onLoss: onLoss}
	m.live.Store(&groups)
	return m
}

// Groups returns those that are still written.
func (m *FS) Groups() []string { return *m.live.Load() }

// each does something in every group, one after another.
func (m *FS) each(do func(group string) error) error {
	groups := m.Groups()
	errs := make([]error, len(groups))
	for i, group := range groups {
		errs[i] = do(group)
	}
	return m.settle(groups, errs)
}

func (m *FS) settle(groups []string, errs []error) error {
	if !slices.Contains(errs, nil) {
		return errs[0]
	}
	for i, err := range errs {
		if err != nil && !errors.Is(err, errcode.DiskFull) {
			err = m.lose(groups[i], err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *FS) lose(group string, cause error) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	left := slices.DeleteFunc(slices.Clone(m.Groups()), func(other string) bool { return other == group })
	if len(left) == len(m.Groups()) {
		return nil
	}
	if len(left) == 0 {
		return cause
	}
	if err := m.onLoss(group, cause, left); err != nil {
		return errors.Join(cause, err)
	}
	m.live.Store(&left)
	return nil
}

func in(group, name string) string { return filepath.Join(group, filepath.Base(name)) }

// Create implements vfs.FS.
func (m *FS) Create(name string) (vfs.File, error) { return m.open(name, m.FS.Create) }

// Open implements vfs.FS.
func (m *FS) Open(name string) (vfs.File, error) { return m.open(name, m.FS.Open) }

func (m *FS) open(name string, open func(string) (vfs.File, error)) (vfs.File, error) {
	f := &file{m, map[string]vfs.File{}}
	err := m.each(func(group string) error {
		one, err := open(in(group, name))
		if err == nil {
			f.copies[group] = one
		}
		return err
	})
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

// Remove implements vfs.FS. It is no error that the file is not there.
func (m *FS) Remove(name string) error {
	return m.each(func(group string) error {
		if err := m.FS.Remove(in(group, name)); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	})
}

// Rename implements vfs.FS.
func (m *FS) Rename(from, to string) error {
	return m.each(func(group string) error { return m.FS.Rename(in(group, from), in(group, to)) })
}

// List implements vfs.FS.
func (m *FS) List(string) ([]string, error) { return m.FS.List(m.Groups()[0]) }

// SyncDir implements vfs.FS.
func (m *FS) SyncDir(string) error { return m.each(m.FS.SyncDir) }

// A file has a copy in every live group, since groups are only ever lost.
type file struct {
	fs     *FS
	copies map[string]vfs.File
}

func (f *file) ReadAt(p []byte, off int64) (n int, err error) {
	for _, group := range f.fs.Groups() {
		if n, err = f.copies[group].ReadAt(p, off); err == nil || errors.Is(err, io.EOF) {
			break
		}
	}
	return n, err
}

func (f *file) WriteAt(p []byte, off int64) (int, error) {
	err := f.fs.each(func(group string) error {
		_, err := f.copies[group].WriteAt(p, off)
		return err
	})
	if err != nil {
		return 0, err
	}
	return len(p), nil
}

// Sync syncs the copies at once, so that a commit waits only for the slowest.
func (f *file) Sync() error {
	groups := f.fs.Groups()
	errs := make([]error, len(groups))
	var others sync.WaitGroup
	for i := 1; i < len(groups); i++ {
		others.Go(func() { errs[i] = f.copies[groups[i]].Sync() })
	}
	errs[0] = f.copies[groups[0]].Sync()
	others.Wait()
	return f.fs.settle(groups, errs)
}

func (f *file) Size() (int64, error) { return f.copies[f.fs.Groups()[0]].Size() }

func (f *file) Close() (err error) {
	for group, one := range f.copies {
		if failed := one.Close(); slices.Contains(f.fs.Groups(), group) {
			err = errors.Join(err, failed)
		}
	}
	return err
}
