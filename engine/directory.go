package engine

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/layout"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/vfs"
	"github.com/hamaldb/hamal/internal/wal"
)

// A directory is a store's. Package layout says what it holds.
//
// Creating a store is atomic. FORMAT is written first, under the name CREATING,
// and gets its own name last. Whoever finds CREATING starts again.
type directory struct {
	fs   vfs.FS
	root string
}

func (d directory) path(name string) string { return filepath.Join(d.root, name) }
func (d directory) log() string             { return d.path(layout.Log) }
func (d directory) data() string            { return d.path(layout.Data) }
func (d directory) tmp() string             { return d.path(layout.Temporary) }

// lock takes the directory for this process, and says whether it holds a store.
func (d directory) lock() (lock io.Closer, exists bool, err error) {
	lock, err = vfs.LockDir(d.fs, d.root, layout.Lock, func() (err error) {
		exists, err = d.holdsStore()
		return err
	})
	return lock, exists, err
}

func (d directory) holdsStore() (bool, error) {
	names, err := d.fs.List(d.root)
	if err != nil {
		return false, err
	}
	if slices.Contains(names, layout.Format) {
		return true, layout.CheckFormat(d.fs, d.root)
	}
	if slices.Contains(names, layout.Restoring) {
		return false, errcode.NotAStore.About(d.root + " holds a restore that has not finished")
	}
	if !slices.Contains(names, layout.Creating) && !layout.IsEmpty(names, layout.Lock) {
		return false, errcode.NotAStore.About(fmt.Sprintf("%s has no %s file, and is not empty", d.root, layout.Format))
	}
	return false, nil
}

// beginCreating makes the files of a store that has no containers yet.
func (d directory) beginCreating(logFileSize int64) error {
	if err := layout.WriteFormat(d.fs, d.root, layout.Creating); err != nil {
		return err
	}
	for _, dir := range []string{d.log(), d.data()} {
		if err := d.makeEmpty(dir); err != nil {
			return err
		}
	}
	if err := wal.Create(d.fs, d.log(), logFileSize); err != nil {
		return err
	}
	return bufferpool.Create(d.fs, d.data(), logFileSize)
}

// finish makes the directory a store, by giving FORMAT its own name.
func (d directory) finish(marker string) error {
	if err := d.fs.Rename(d.path(marker), d.path(layout.Format)); err != nil {
		return err
	}
	return d.fs.SyncDir(d.root)
}

func (d directory) makeEmpty(dir string) error {
	if err := vfs.MkdirAll(d.fs, dir); err != nil {
		return err
	}
	return vfs.RemoveAll(d.fs, dir)
}

// settle syncs the names that a killed process may have left unsynced, before
// anything comes to depend on them.
func (d directory) settle() error {
	for _, dir := range []string{filepath.Dir(d.root), d.root, d.data()} {
		if err := d.fs.SyncDir(dir); err != nil && !errors.Is(err, fs.ErrPermission) {
			return err
		}
	}
	return d.makeEmpty(d.tmp())
}

// strays returns the containers that have a file but do not exist. It is an
// error if one that exists has no file.
func (d directory) strays(existing []page.ContainerID) ([]page.ContainerID, error) {
	found, err := bufferpool.ListContainers(d.fs, d.data())
	if err != nil {
		return nil, err
	}
	slices.Sort(found)
	for _, id := range existing {
		if _, ok := slices.BinarySearch(found, id); !ok {
			return nil, errcode.Damaged.About(bufferpool.ContainerPath(d.data(), id) + " is missing")
		}
	}
	return slices.DeleteFunc(found, func(id page.ContainerID) bool {
		_, ok := slices.BinarySearch(existing, id)
		return ok
	}), nil
}
