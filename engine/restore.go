package engine

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"time"

	"github.com/hamaldb/hamal/engine/internal/backup"
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/layout"
	"github.com/hamaldb/hamal/internal/vfs"
)

// RestoreOptions are the settings of a restore. The zero value restores a store
// as it was at the end of its backup.
type RestoreOptions struct {
	// Archive is the Options.LogArchive of the store that was backed up. The
	// transactions that it has from after the backup are restored too.
	Archive string
	// Until, unless it is zero, stops at the first transaction that committed at or
	// after that time. It must lie between the backup's end and the archive's.
	Until time.Time
	// Progress may be nil.
	Progress Progress
	// Options are for the recovery that ends a restore.
	Options Options
}

// Restore makes a store from a backup, in a directory that is empty or missing.
// It verifies all that it reads, and returns the time of the last commit that it
// found in the log, or the zero time. The directory is a store only once it succeeds.
//
// The new store has a history of its own. It can share an archive with the
// original, but only a new backup can be restored through what it writes there.
func Restore(ctx context.Context, backupDir, dir string, o RestoreOptions) (lastCommit time.Time, err error) {
	s, options, err := newStore(dir, o.Options)
	if err != nil {
		return lastCommit, err
	}
	r, err := backup.NewRestorer(backup.Plan{
		FS: s.dir.fs, From: backupDir, Archive: o.Archive, Until: o.Until, Progress: o.Progress,
	})
	if err != nil {
		return lastCommit, err
	}
	lock, err := vfs.LockDir(s.dir.fs, s.dir.root, layout.Lock, s.dir.refuseToOverwrite)
	if err != nil {
		return lastCommit, err
	}
	defer func() { err = errors.Join(err, lock.Close()) }()

	if err = s.dir.beginRestoring(); err == nil {
		lastCommit, err = r.Fill(ctx, s.dir.log(), s.dir.data())
	}
	if err == nil {
		err = s.recoverRestored(options)
	}
	if err = errors.Join(err, ctx.Err()); err != nil {
		s.dir.abandonRestoring()
		return time.Time{}, err
	}
	return lastCommit, s.dir.finish(layout.Restoring)
}

// recoverRestored also purges, which lets the store give back all the log that the
// restore gave it.
func (s *Store) recoverRestored(o Options) error {
	o.LogMirrors, o.LogArchive = nil, "" // those are for a store that exists
	err := s.recover(o, true)
	if err == nil {
		err = s.Purge()
	}
	return errors.Join(err, s.Close())
}

// refuseToOverwrite accepts a directory that is empty, or holds an unfinished restore.
func (d directory) refuseToOverwrite() error {
	names, err := d.fs.List(d.root)
	switch {
	case slices.Contains(names, layout.Format):
		return errcode.Invalid.About(d.root + " holds a store, which a restore never overwrites")
	case !slices.Contains(names, layout.Restoring) && !layout.IsEmpty(names, layout.Lock):
		return errcode.Invalid.About(d.root + " is not empty")
	}
	return err
}

func (d directory) beginRestoring() error {
	if err := layout.WriteFormat(d.fs, d.root, layout.Restoring); err != nil {
		return err
	}
	return errors.Join(d.makeEmpty(d.log()), d.makeEmpty(d.data()))
}

// abandonRestoring leaves the directory empty but for its lock, or else marked.
func (d directory) abandonRestoring() {
	for _, dir := range []string{d.log(), d.data(), d.tmp()} {
		err := vfs.RemoveAll(d.fs, dir)
		if err == nil {
			err = d.fs.Remove(dir)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return
		}
	}
	if d.fs.SyncDir(d.root) == nil {
		_ = d.fs.Remove(d.path(layout.Restoring)) // the restore's own error says more
	}
}
