package mirror

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/vfs"
	"github.com/hamaldb/hamal/internal/wal"
)

const compareChunk = 1 << 18

// Choose reads each group as a log of its own, and returns the sound one that
// goes furthest. Every group must have been written up to the last commit; the
// first is the one beside the store's pages.
//
// The furthest is needed because a group that is damaged in its last records looks
// no different from one that a crash cut short.
func Choose(cfg wal.Config, groups []string) (string, error) {
	var (
		best    *wal.Log
		bestDir string
		faults  []error
	)
	for _, cfg.Dir = range groups {
		switch l, err := survey(cfg); {
		case errors.Is(err, errcode.Format): // or it would be repaired
			return "", err
		case err != nil:
			faults = append(faults, err)
		case best != nil && l.History() != best.History():
			return "", errcode.Damaged.About(fmt.Sprintf("%s and %s hold the logs of different stores; empty the wrong one", bestDir, cfg.Dir))
		case bestDir == groups[0] && l.Checkpoint() >= best.End():
			// No crash does this, since a checkpoint reaches every group before any control
			// file names it. The pages may be as old as the log beside them.
			return "", errcode.Damaged.About(fmt.Sprintf("%s is an older copy of the log in %s; empty the one that does not match the store's pages", bestDir, cfg.Dir))
		case best == nil || l.End() > best.End():
			best, bestDir = l, cfg.Dir
		}
	}
	if best == nil {
		return "", errors.Join(faults...)
	}
	return bestDir, nil
}

// survey returns a log that is closed, but knows its history and its positions.
func survey(cfg wal.Config) (*wal.Log, error) {
	l, err := wal.Open(cfg)
	if err != nil {
		return nil, err
	}
	return l, l.Close()
}

// Trails reports whether a group holds the same log as the source, and no more of it.
func Trails(cfg wal.Config, source, group string) bool {
	cfg.Dir = source
	ahead, err := survey(cfg)
	if err != nil {
		return false
	}
	cfg.Dir = group
	behind, err := survey(cfg)
	return err == nil && behind.History() == ahead.History() && behind.End() <= ahead.End()
}

// Repair makes one group's log files the same as another's, and reports whether
// any differed.
//
// A crash must leave the group either whole or plainly not. So its control files
// go first if it lacks any other file, and come last.
func Repair(files vfs.FS, source, group string) (changed bool, err error) {
	wanted, err := logFiles(files, source)
	if err != nil {
		return false, err
	}
	found, err := logFiles(files, group)
	if err != nil {
		return false, err
	}
	var segments, controls []string
	for _, name := range wanted {
		if wal.IsControlFile(name) {
			controls = append(controls, name)
		} else {
			segments = append(segments, name)
		}
	}
	lacking := slices.ContainsFunc(segments, func(name string) bool { return !slices.Contains(found, name) })
	for _, name := range found {
		if !slices.Contains(wanted, name) || lacking && wal.IsControlFile(name) {
			if err := errors.Join(files.Remove(in(group, name)), files.SyncDir(group)); err != nil {
				return false, err
			}
			changed = true
		}
	}
	for _, name := range append(segments, controls...) {
		differed, err := align(files, in(source, name), in(group, name))
		if err == nil && differed {
			err = files.SyncDir(group)
		}
		if err != nil {
			return false, err
		}
		changed = changed || differed
	}
	return changed, nil
}

func logFiles(files vfs.FS, dir string) ([]string, error) {
	names, err := files.List(dir)
	return slices.DeleteFunc(names, func(name string) bool { return !wal.IsLogFile(name) }), err
}

// align writes those parts of a copy that differ from the original.
func align(files vfs.FS, original, name string) (differed bool, err error) {
	from, err := files.Open(original)
	if err != nil {
		return false, err
	}
	defer from.Close()
	to, err := files.Open(name)
	if differed = errors.Is(err, fs.ErrNotExist); differed {
		to, err = files.Create(name)
	}
	if err != nil {
		return false, err
	}
	defer func() { err = errors.Join(err, to.Close()) }()

	want, have := make([]byte, compareChunk), make([]byte, compareChunk)
	for offset := int64(0); ; offset += compareChunk {
		n, err := from.ReadAt(want, offset)
		if err != nil && !errors.Is(err, io.EOF) {
			return false, err
		}
		if n == 0 {
			return differed, to.Sync() // what was alike may have been so only in the system's cache
		}
		if got, _ := to.ReadAt(have[:n], offset); !bytes.Equal(want[:n], have[:got]) { // what cannot be read differs
			if _, err := to.WriteAt(want[:n], offset); err != nil {
				return false, err
			}
			differed = true
		}
	}
}
