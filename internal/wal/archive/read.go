// Package archive keeps every record of a log, for restoring to a point in time.
//
// An archive has a directory for each history, so that stores can share one and
// a restored store never writes among its original's files:
//
//	ARCHIVE/<history>/<first LSN>.wal
//
// Each file is a [wal.Extract] that starts where the one before it ends, unless
// archiving was off in between. Only the last one grows.
package archive

import (
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/vfs"
	"github.com/hamaldb/hamal/internal/wal"
)

const suffix = ".wal"

// A Folder is one history's part of an archive.
type Folder struct {
	files   vfs.FS
	dir     string
	history wal.History
}

// FolderOf returns a history's folder, which need not exist.
func FolderOf(files vfs.FS, archive string, h wal.History) Folder {
	return Folder{files, filepath.Join(archive, h.String()), h}
}

// Folders returns those that an archive has.
func Folders(files vfs.FS, archive string) ([]Folder, error) {
	names, err := files.List(archive)
	var folders []Folder
	for _, name := range names {
		if h, err := strconv.ParseUint(name, 16, 64); err == nil && wal.History(h).String() == name {
			folders = append(folders, FolderOf(files, archive, wal.History(h)))
		}
	}
	return folders, err
}

func (f Folder) path(from wal.LSN) string {
	return filepath.Join(f.dir, fmt.Sprintf("%016x%s", uint64(from), suffix))
}

// Starts returns the first LSN of each file, in order.
func (f Folder) Starts() ([]wal.LSN, error) {
	names, err := f.files.List(f.dir)
	var starts []wal.LSN
	for _, name := range names {
		from, err := strconv.ParseUint(strings.TrimSuffix(name, suffix), 16, 64)
		if err == nil && filepath.Base(f.path(wal.LSN(from))) == name {
			starts = append(starts, wal.LSN(from))
		}
	}
	return starts, err
}

// Open opens the file that starts at an LSN.
func (f Folder) Open(from wal.LSN) (*wal.Extract, error) {
	x, err := wal.OpenExtract(f.files, f.path(from))
	if err == nil && (x.History != f.history || x.From != from) {
		misplaced := fmt.Sprintf("%s holds history %s from LSN %d", f.path(from), x.History, x.From)
		return nil, errors.Join(errcode.Damaged.About(misplaced), x.Close())
	}
	return x, err
}

// Scan calls visit for each record from one LSN to the archive's end, and returns
// a time at which the log went no further. A gap is an error.
func (f Folder) Scan(at wal.LSN, visit func(wal.Record) error) (complete time.Time, err error) {
	starts, err := f.Starts()
	if err != nil {
		return complete, err
	}
	for i, from := range starts {
		if i+1 < len(starts) && starts[i+1] <= at {
			continue
		}
		if from > at {
			return complete, errcode.Damaged.About(fmt.Sprintf("%s lacks the log from LSN %d to %d", f.dir, at, from))
		}
		x, err := f.Open(from)
		if err != nil {
			return complete, err
		}
		if err := errors.Join(x.Scan(at, visit), x.Close()); err != nil {
			return complete, err
		}
		if at = max(at, x.To); x.Time.After(complete) {
			complete = x.Time
		}
	}
	return complete, nil
}
