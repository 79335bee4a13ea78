package vfs

import (
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/hamaldb/hamal/internal/errcode"
)

// OS is the operating system's file system.
type OS struct{}

// Create implements FS.
func (OS) Create(name string) (File, error) { return openFile(name, os.O_CREATE|os.O_TRUNC) }

// Open implements FS.
func (OS) Open(name string) (File, error) { return openFile(name, 0) }

// Remove implements FS.
func (OS) Remove(name string) error { return coded(os.Remove(name)) }

// Rename implements FS.
func (OS) Rename(from, to string) error { return coded(os.Rename(from, to)) }

// Mkdir implements FS.
func (OS) Mkdir(dir string) error {
	if err := os.Mkdir(dir, 0o700); !errors.Is(err, fs.ErrExist) {
		return coded(err)
	}
	return nil
}

// List implements FS.
func (OS) List(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = e.Name()
	}
	return names, coded(err)
}

// SyncDir implements FS.
func (OS) SyncDir(dir string) error { return coded(syncDir(dir)) }

// Lock implements FS.
func (OS) Lock(name string) (io.Closer, error) {
	f, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, coded(err)
	}
	locked, err := tryLock(f)
	if locked {
		return f, nil
	}
	_ = f.Close() // nothing was written
	if err != nil {
		return nil, coded(&fs.PathError{Op: "lock", Path: name, Err: err})
	}
	return nil, errcode.InUse.About(name + " is locked")
}

func openFile(name string, flags int) (File, error) {
	f, err := os.OpenFile(name, os.O_RDWR|flags, 0o600)
	if err != nil {
		return nil, coded(err)
	}
	return osFile{f}, nil
}

type osFile struct{ f *os.File }

func (o osFile) ReadAt(p []byte, off int64) (int, error) {
	n, err := o.f.ReadAt(p, off)
	if errors.Is(err, io.EOF) {
		return n, io.EOF
	}
	return n, coded(err)
}

func (o osFile) WriteAt(p []byte, off int64) (int, error) {
	n, err := o.f.WriteAt(p, off)
	return n, coded(err)
}

func (o osFile) Sync() error  { return coded(syncData(o.f)) }
func (o osFile) Close() error { return coded(o.f.Close()) }

func (o osFile) Size() (int64, error) {
	info, err := o.f.Stat()
	if err != nil {
		return 0, coded(err)
	}
	return info.Size(), nil
}

func coded(err error) error {
	switch {
	case err == nil:
		return nil
	case isDiskFull(err):
		return errcode.DiskFull.Wrap(err)
	}
	return errcode.IO.Wrap(err)
}
