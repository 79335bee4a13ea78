package backup

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"time"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/layout"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/sealed"
	"github.com/hamaldb/hamal/internal/space"
	"github.com/hamaldb/hamal/internal/vfs"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/txmgr"
)

// A Source is an open store.
type Source struct {
	FS   vfs.FS
	Data string // the directory of its containers
	Log  *wal.Log
	Pool *bufferpool.Pool
	Txs  *txmgr.Manager
}

type writer struct {
	Source
	meter
	dir string
}

// Write makes a backup in a directory that is empty or missing. If it fails, it
// removes the files that it made.
func Write(ctx context.Context, s Source, dir string, progress func(done, total int64)) error {
	lock, err := takeEmpty(s.FS, dir)
	if err != nil {
		return err
	}
	w := &writer{Source: s, meter: meter{report: progress}, dir: dir}
	if err := errors.Join(w.write(ctx), lock.Close()); err != nil {
		discard(s.FS, dir)
		return err
	}
	return errors.Join(s.FS.Remove(filepath.Join(dir, incompleteName)), s.FS.SyncDir(dir))
}

// discard removes what it can of a backup that failed. Names are listed in order,
// so a manifest goes before the mark that the backup is incomplete.
func discard(files vfs.FS, dir string) {
	names, _ := files.List(dir) // the backup's own error says more
	for _, name := range names {
		if name != layout.LostAndFound {
			_ = files.Remove(filepath.Join(dir, name))
		}
	}
}

// takeEmpty refuses another backup's mark too, unless it came after the first look:
// then the lock on it decides whose the directory is.
func takeEmpty(files vfs.FS, dir string) (io.Closer, error) {
	var allowed []string
	return vfs.LockDir(files, dir, incompleteName, func() error {
		names, err := files.List(dir)
		if !layout.IsEmpty(names, allowed...) {
			return errcode.Invalid.About(dir + " is not empty")
		}
		allowed = []string{incompleteName}
		return err
	})
}

// write holds the log from a checkpoint on, copies the pages, and then copies the
// log. So the log has every change that a copied page lacks, and every one that it
// has. It also creates and drops the containers that come and go meanwhile: their
// files are not needed, because no restore stops short of the log's end.
func (w *writer) write(ctx context.Context) error {
	m := manifest{Format: layout.FormatVersion, Began: time.Now().UTC(), History: w.Log.History().String(), LogFileSize: w.Log.SegmentSize()}
	if err := w.Txs.Checkpoint(); err != nil {
		return err
	}
	hold := w.Log.Hold()
	defer hold.Release()
	from := w.Log.Needed()
	m.Checkpoint = w.Log.Checkpoint() // read second: a later checkpoint needs no more

	ids, err := bufferpool.ListContainers(w.FS, w.Data)
	if err != nil {
		return err
	}
	slices.Sort(ids)
	w.total = int64(w.Log.End() - from)
	for _, id := range ids {
		w.total += w.sizeOf(id)
	}
	for _, id := range ids {
		c, err := w.copyContainer(ctx, id)
		if _, exists := w.Txs.Container(id); !exists && ctx.Err() == nil {
			if err = w.FS.Remove(bufferpool.ContainerPath(w.dir, id)); errors.Is(err, fs.ErrNotExist) {
				err = nil
			}
		} else if err == nil {
			m.Containers = append(m.Containers, c)
		}
		if err != nil {
			return err
		}
	}
	if m.LogEnd, err = w.copyLog(ctx, from); err != nil {
		return err
	}
	return sealed.Write(w.FS, filepath.Join(w.dir, manifestName), m)
}

// sizeOf is only for showing progress.
func (w *writer) sizeOf(id page.ContainerID) int64 {
	f, err := w.FS.Open(bufferpool.ContainerPath(w.Data, id))
	if err != nil {
		return 0
	}
	defer f.Close()
	size, _ := f.Size()
	return size
}

func (w *writer) copyContainer(ctx context.Context, id page.ContainerID) (container, error) {
	f, err := w.FS.Create(bufferpool.ContainerPath(w.dir, id))
	if err != nil {
		return container{}, err
	}
	c, sum := container{ID: id}, sha256.New()
	err = w.Pool.Copy(id, bufferpool.Copier{
		Used:    space.PagesIn,
		Damaged: func(fault error) error { return fault },
		Pages: func(pages []byte) error {
			_, err := f.WriteAt(pages, c.Size)
			sum.Write(pages)
			c.Size += int64(len(pages))
			w.add(int64(len(pages)))
			return errors.Join(err, ctx.Err())
		},
	})
	if c.SHA256 = hex.EncodeToString(sum.Sum(nil)); err == nil {
		err = f.Sync()
	}
	return c, errors.Join(err, f.Close())
}

func (w *writer) copyLog(ctx context.Context, from wal.LSN) (wal.LSN, error) {
	now, end := time.Now(), w.Log.End()
	if err := errors.Join(w.Log.Flush(end), w.Log.Err()); err != nil {
		return 0, err
	}
	x, err := wal.CreateExtract(w.FS, filepath.Join(w.dir, layout.BackupLog), w.Log.History(), from)
	if err != nil {
		return 0, err
	}
	if err := errors.Join(x.Extend(ctx, w.Log, end, math.MaxInt64, now), x.Close()); err != nil {
		return 0, err
	}
	w.total = 0
	w.add(int64(end - from))
	return end, nil
}
