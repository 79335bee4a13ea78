// Package vfs is the engine's only way to a disk.
//
// OS is the real one. Mem is its twin in memory, which remembers what has been
// synced and can therefore show what a power cut might leave behind.
//
// The engine assumes no more of a disk than Mem grants: a write is safe only
// after its file is synced, a name only after its directory is, and a crash
// may keep any part of the rest, sector by sector.
package vfs

import (
	"errors"
	"io"
	"io/fs"
	"path/filepath"

	"github.com/hamaldb/hamal/internal/errcode"
)

// An FS is a file system. Its errors carry an errcode, and match
// fs.ErrNotExist when a name is missing.
type FS interface {
	// Create makes an empty file that only its owner can read, replacing any other.
	Create(name string) (File, error)
	// Open opens an existing file for reading and writing.
	Open(name string) (File, error)
	Remove(name string) error
	Rename(from, to string) error
	// Mkdir makes a directory that only its owner can enter, unless it exists.
	Mkdir(dir string) error
	// List returns the sorted names in a directory.
	List(dir string) ([]string, error)
	SyncDir(dir string) error
	// Lock creates the file if needed and locks it against every other caller,
	// in this process or another, until the result is closed.
	Lock(name string) (io.Closer, error)
}

// A File is safe for concurrent use. ReadAt returns a bare io.EOF at the end.
type File interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
	Sync() error
	Size() (int64, error)
}

// Zero writes zeros over [from, to). Space that has been written once can be
// written again when the disk is full, and synced without touching metadata.
func Zero(f File, from, to int64) error {
	zeros := make([]byte, max(0, min(to-from, 1<<18)))
	for ; from < to; from += int64(len(zeros)) {
		if _, err := f.WriteAt(zeros[:min(int64(len(zeros)), to-from)], from); err != nil {
			return err
		}
	}
	return nil
}

// ReadFile returns a small file's content.
func ReadFile(files FS, name string) ([]byte, error) {
	f, err := files.Open(name)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.NewSectionReader(f, 0, 1<<16))
	return data, errors.Join(err, f.Close())
}

// WriteFile creates a file and makes both its content and its name durable.
func WriteFile(files FS, name string, data []byte) error {
	f, err := files.Create(name)
	if err != nil {
		return err
	}
	if _, err = f.WriteAt(data, 0); err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err != nil {
		return err
	}
	return files.SyncDir(filepath.Dir(name))
}

// MkdirAll durably makes a directory and any parents that it lacks.
func MkdirAll(files FS, dir string) error {
	if _, err := files.List(dir); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	parent := filepath.Dir(dir)
	if parent == dir {
		return errcode.IO.About("no such directory: " + dir)
	}
	if err := MkdirAll(files, parent); err != nil {
		return err
	}
	if err := files.Mkdir(dir); err != nil {
		return err
	}
	return files.SyncDir(parent)
}

// LockDir makes a directory if needed, and locks a file in it if accept allows.
// It asks before, so as to write nothing in a directory that is refused, and again
// once nobody else can change the answer.
func LockDir(files FS, dir, lockName string, accept func() error) (io.Closer, error) {
	if err := MkdirAll(files, dir); err != nil {
		return nil, err
	}
	if err := accept(); err != nil {
		return nil, err
	}
	lock, err := files.Lock(filepath.Join(dir, lockName))
	if err != nil {
		return nil, err
	}
	if err := accept(); err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	return lock, nil
}

// RemoveAll durably removes the files in a directory that has no subdirectory.
func RemoveAll(files FS, dir string) error {
	names, err := files.List(dir)
	if err != nil {
		return err
	}
	for _, name := range names {
		if err := files.Remove(filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	return files.SyncDir(dir)
}
