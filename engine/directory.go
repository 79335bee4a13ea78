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

// Package layout says what a store's directory holds.
//
// Creating a store is atomic. FORMAT is written first, under the name CREATING,
// and gets its own name last. Whoever finds CREATING starts again.
const (
	formatLine    = "Hamal store, format %d\n"
	formatVersion = 1
)

type directory struct {
	fs   vfs.FS
	root string
}

func (d directory) path(name string) string { return filepath.Join(d.root, name) }
func (d directory) log() string             { return d.path(layout.Log) }
func (d directory) data() string            { return d.path(layout.Data) }
func (d directory) tmp() string             { return d.path(layout.Temporary) }

// lock takes the directory for this process, and says whether it holds a store.
// It writes nothing in a directory that it refuses.
func (d directory) lock() (lock io.Closer, exists bool, err error) {
	if err := vfs.MkdirAll(d.fs, d.root); err != nil {
		return nil, false, err
	}
	if _, err := d.holdsStore(); err != nil {
		return nil, false, err
	}
	if lock, err = d.fs.Lock(d.path(layout.Lock)); err != nil {
		return nil, false, err
	}
	if exists, err = d.holdsStore(); err != nil {
		return nil, false, errors.Join(err, lock.Close())
	}
	return lock, exists, nil
}

func (d directory) holdsStore() (bool, error) {
	names, err := d.fs.List(d.root)
	if err != nil {
		return false, err
	}
	if slices.Contains(names, layout.Format) {
		return true, d.checkFormat()
	}
	if slices.Contains(names, layout.Restoring) {
		return false, errcode.NotAStore.About(d.root + " holds a restore that has not finished")
	}
	for _, name := range names {
		if name != layout.Lock && name != layout.LostAndFound && !slices.Contains(names, layout.Creating) {
			return false, errcode.NotAStore.About(fmt.Sprintf("%s has no %s file, and is not empty", d.root, layout.Format))
		}
	}
	return false, nil
}

func (d directory) checkFormat() error {
	text, err := vfs.ReadFile(d.fs, d.path(layout.Format))
	if err != nil {
		return err
	}
	var version int
	if _, err := fmt.Sscanf(string(text), formatLine, &version); err != nil {
		return errcode.NotAStore.About(d.path(layout.Format) + " names no Hamal format")
	}
	if version != formatVersion {
		return errcode.Format.About(fmt.Sprintf("%s has format %d, and this Hamal reads format %d", d.root, version, formatVersion))
	}
	return nil
}

// beginCreating makes the files of a store that has no containers yet.
func (d directory) beginCreating(logFileSize int64) error {
	if err := vfs.WriteFile(d.fs, d.path(layout.Creating), fmt.Appendf(nil, formatLine, formatVersion)); err != nil {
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
