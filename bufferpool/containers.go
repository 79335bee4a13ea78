package bufferpool

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/vfs"
)

const (
	containerSuffix = ".pages"
	openContainers  = 256
)

// containerFiles maps pages to files: one file per container, named by its id.
type containerFiles struct {
	fs      vfs.FS
	dir     string
	handles *vfs.Handles
}

// ContainerPath returns the name of a container's file.
func ContainerPath(dir string, c page.ContainerID) string {
	return filepath.Join(dir, strconv.FormatUint(uint64(c), 10)+containerSuffix)
}

// ListContainers returns the containers that have a file in a directory.
func ListContainers(files vfs.FS, dir string) ([]page.ContainerID, error) {
	names, err := files.List(dir)
	var ids []page.ContainerID
	for _, name := range names {
		id, parseErr := strconv.ParseUint(strings.TrimSuffix(name, containerSuffix), 10, 32)
		if parseErr == nil && ContainerPath("", page.ContainerID(id)) == name {
			ids = append(ids, page.ContainerID(id))
		}
	}
	return ids, err
}

func (c *containerFiles) read(id page.ID, into *page.Page) error {
	name := ContainerPath(c.dir, id.Container)
	return c.handles.Read(name, func(f vfs.File) error {
		_, err := f.ReadAt(into[:], int64(id.Number)*page.Size)
		if errors.Is(err, io.EOF) {
			// The cause is left out: to the layers above, io.EOF means "no more rows".
			return errcode.Damaged.About(fmt.Sprintf("%s page %d: the file is cut short", name, id.Number))
		}
		return err
	})
}

func (c *containerFiles) write(p *page.Page) error {
	return c.handles.Write(ContainerPath(c.dir, p.ID().Container), func(f vfs.File) error {
		_, err := f.WriteAt(p[:], int64(p.ID().Number)*page.Size)
		return err
	})
}

// Damaged returns an error that names a page and its file.
func (p *Pool) Damaged(id page.ID, what string) error {
	return errcode.Damaged.About(fmt.Sprintf("%s page %d: %s", ContainerPath(p.files.dir, id.Container), id.Number, what))
}

// CreateContainer durably makes an empty file.
func (p *Pool) CreateContainer(c page.ContainerID) error {
	f, err := p.files.fs.Create(ContainerPath(p.files.dir, c))
	if err != nil {
		return err
	}
	return errors.Join(f.Close(), p.files.fs.SyncDir(p.files.dir))
}

// Allocate makes sure that a container's file has room for some pages, so that
// writing them later cannot find the disk full. If it has not, it grows to
// hold extent more. Allocate returns how many pages the file has room for.
func (p *Pool) Allocate(c page.ContainerID, pages, extent page.Number) (room page.Number, err error) {
	// After a crash a file may be shorter than its container. The zeros must
	// not land on a page that is being written beyond the file's end.
	p.writeMu.Lock()
	defer p.writeMu.Unlock()
	err = p.files.handles.Write(ContainerPath(p.files.dir, c), func(f vfs.File) error {
		size, err := f.Size()
		if room = page.Number(size / page.Size); err != nil || room >= pages {
			return err
		}
		room = pages + extent
		return vfs.Zero(f, size, int64(room)*page.Size)
	})
	return room, err
}

// RemoveContainer drops a container's cached pages and durably removes its
// file, if it has one. Nobody may be using it.
func (p *Pool) RemoveContainer(c page.ContainerID) error {
	p.writeMu.Lock()
	p.discard(c)
	p.writeMu.Unlock()
	name := ContainerPath(p.files.dir, c)
	if err := p.files.handles.Forget(name); err != nil {
		return err
	}
	if err := p.files.fs.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return p.files.fs.SyncDir(p.files.dir)
}

// Condemn is for a page that redo could not read. If the page is not whole, it
// writes back the bytes that it finds and reports true. So the damage lasts even if
// it was in the reading, and the page can never be taken for one that is up to date.
func (p *Pool) Condemn(id page.ID) (condemned bool, err error) {
	p.writeMu.Lock()
	defer p.writeMu.Unlock()
	err = p.files.handles.Write(ContainerPath(p.files.dir, id.Container), func(f vfs.File) error {
		found := new(page.Page)
		if err := readPadded(f, found[:], id.Number); err != nil || found.Intact() && found.ID() == id {
			return err
		}
		_, err := f.WriteAt(found[:], int64(id.Number)*page.Size)
		condemned = err == nil
		return err
	})
	return condemned, err
}
