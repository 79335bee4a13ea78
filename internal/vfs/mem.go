package vfs

import (
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"sync"

	"github.com/hamaldb/hamal/internal/errcode"
)

// Mem is a file system in memory that can crash, fill up and fail.
// The directories "." and "/" always exist.
type Mem struct {
	mu       sync.Mutex
	names    map[string]*inode // what callers see
	synced   map[string]*inode // what a crash is sure to keep
	unsynced []nameChange      // the difference, in order
	locked   map[string]bool
	full     bool
	hook     Hook
}

// A nameChange creates (no from), removes (no to) or renames, atomically.
type nameChange struct {
	from, to string
	node     *inode
}

func (c nameChange) dir() string { return filepath.Dir(max(c.from, c.to)) }

func (c nameChange) applyTo(names map[string]*inode) {
	delete(names, c.from)
	if c.to != "" {
		names[c.to] = c.node
	}
}

// An Op is a kind of operation that a Hook is told about.
type Op string

// The operations.
const (
	OpCreate  Op = "create"
	OpRead    Op = "read"
	OpWrite   Op = "write"
	OpSync    Op = "sync"
	OpSyncDir Op = "syncdir"
	OpRemove  Op = "remove"
	OpRename  Op = "rename"
)

// A Hook runs before an operation, which fails if the hook returns an error.
// It may block, and may call Crash.
type Hook func(op Op, name string) error

// NewMem returns an empty file system.
func NewMem() *Mem {
	return &Mem{names: map[string]*inode{}, synced: map[string]*inode{}, locked: map[string]bool{}}
}

// SetHook installs a hook, or removes it if h is nil.
func (m *Mem) SetHook(h Hook) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.hook = h
}

// SetFull makes every write that would lengthen a file fail, or stops that.
func (m *Mem) SetFull(full bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.full = full
}

// do runs the hook, and then the operation under the file system's mutex.
func (m *Mem) do(op Op, name string, run func() error) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if hook := m.hook; hook != nil {
		m.mu.Unlock()
		err := hook(op, name)
		m.mu.Lock()
		if err != nil {
			return memError(op, name, err)
		}
	}
	return run()
}

func memError(op Op, name string, cause error) error {
	return errcode.IO.Wrap(&fs.PathError{Op: string(op), Path: name, Err: cause})
}

func (m *Mem) isDir(name string) bool {
	return filepath.Dir(name) == name || m.names[name] != nil && m.names[name].isDir
}

func (m *Mem) change(op Op, c nameChange) error {
	if c.node == nil || !m.isDir(c.dir()) {
		return memError(op, max(c.from, c.to), fs.ErrNotExist)
	}
	c.applyTo(m.names)
	m.unsynced = append(m.unsynced, c)
	return nil
}

// Create implements FS.
func (m *Mem) Create(name string) (File, error) {
	f := &memFile{fs: m, name: filepath.Clean(name), node: &inode{}}
	err := m.do(OpCreate, name, func() error { return m.change(OpCreate, nameChange{to: f.name, node: f.node}) })
	if err != nil {
		return nil, err
	}
	return f, nil
}

// Open implements FS.
func (m *Mem) Open(name string) (File, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	node := m.names[filepath.Clean(name)]
	if node == nil {
		return nil, memError("open", name, fs.ErrNotExist)
	}
	return &memFile{fs: m, name: name, node: node}, nil
}

// Remove implements FS.
func (m *Mem) Remove(name string) error {
	name = filepath.Clean(name)
	return m.do(OpRemove, name, func() error { return m.change(OpRemove, nameChange{from: name, node: m.names[name]}) })
}

// Rename implements FS, within one directory.
func (m *Mem) Rename(from, to string) error {
	from, to = filepath.Clean(from), filepath.Clean(to)
	return m.do(OpRename, from, func() error { return m.change(OpRename, nameChange{from, to, m.names[from]}) })
}

// Mkdir implements FS.
func (m *Mem) Mkdir(dir string) error {
	dir = filepath.Clean(dir)
	return m.do(OpCreate, dir, func() error {
		if m.isDir(dir) {
			return nil
		}
		return m.change(OpCreate, nameChange{to: dir, node: &inode{isDir: true}})
	})
}

// List implements FS.
func (m *Mem) List(dir string) ([]string, error) {
	dir = filepath.Clean(dir)
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.isDir(dir) {
		return nil, memError("list", dir, fs.ErrNotExist)
	}
	var names []string
	for name := range m.names {
		if filepath.Dir(name) == dir {
			names = append(names, filepath.Base(name))
		}
	}
	slices.Sort(names)
	return names, nil
}

// SyncDir implements FS.
func (m *Mem) SyncDir(dir string) error {
	dir = filepath.Clean(dir)
	return m.do(OpSyncDir, dir, func() error {
		var others []nameChange
		for _, c := range m.unsynced {
			if c.dir() == dir {
				c.applyTo(m.synced)
			} else {
				others = append(others, c)
			}
		}
		m.unsynced = others
		return nil
	})
}

// Lock implements FS.
func (m *Mem) Lock(name string) (io.Closer, error) {
	name = filepath.Clean(name)
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.locked[name] {
		return nil, errcode.InUse.About(name + " is locked")
	}
	if m.names[name] == nil {
		if err := m.change(OpCreate, nameChange{to: name, node: &inode{}}); err != nil {
			return nil, err
		}
	}
	m.locked[name] = true
	return memLock{m, name}, nil
}

type memLock struct {
	fs   *Mem
	name string
}

func (l memLock) Close() error {
	l.fs.mu.Lock()
	defer l.fs.mu.Unlock()
	delete(l.fs.locked, l.name)
	return nil
}
