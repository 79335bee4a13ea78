// Package backup writes and reads the files of a backup. A backup is a directory:
//
//	<id>.pages   each heap and tree, as its file was at some time during the backup
//	log.wal      the log, from what the checkpoint before needs to after the last page was read
//	BACKUP       the manifest, written last
//
// That is just what a crash leaves, so restoring is recovery.
package backup

import (
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"time"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/layout"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/sealed"
	"github.com/hamaldb/hamal/internal/vfs"
	"github.com/hamaldb/hamal/internal/wal"
)

const (
	manifestName = "BACKUP"
	// incompleteName is there, and locked, while a backup is written.
	incompleteName = "INCOMPLETE"
)

// A manifest lists what a backup holds.
type manifest struct {
	Format      uint32      `json:"format"` // the store's
	Began       time.Time   `json:"began"`
	History     string      `json:"history"`
	LogFileSize int64       `json:"log_file_size"`
	Checkpoint  wal.LSN     `json:"checkpoint"`
	LogEnd      wal.LSN     `json:"log_end"`
	Containers  []container `json:"containers"`
}

type container struct {
	ID     page.ContainerID `json:"id"`
	Size   int64            `json:"size"`
	SHA256 string           `json:"sha256"`
}

func readManifest(files vfs.FS, dir string) (manifest, error) {
	names, err := files.List(dir)
	if err != nil {
		return manifest{}, err
	}
	m, err := sealed.Read[manifest](files, filepath.Join(dir, manifestName))
	switch {
	case !errors.Is(err, fs.ErrNotExist):
		return m, err
	case slices.Contains(names, incompleteName):
		return m, errcode.Damaged.About(dir + " holds a backup that was not finished")
	case slices.Contains(names, layout.Format):
		return m, errcode.Invalid.About(dir + " is a store, not a backup")
	}
	return m, errcode.Invalid.About(dir + " is not a whole backup: it has no " + manifestName + " file")
}

// A meter counts bytes for a progress function, which may be nil.
type meter struct {
	report      func(done, total int64)
	done, total int64
}

func (m *meter) add(n int64) {
	if m.done += n; m.report != nil {
		m.report(m.done, max(m.done, m.total))
	}
}
