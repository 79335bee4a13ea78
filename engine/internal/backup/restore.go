package backup

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"slices"
	"time"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/layout"
	"github.com/hamaldb/hamal/internal/vfs"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/txmgr"
)

const copyChunk = 1 << 20

// A Plan says what to restore.
type Plan struct {
	FS       vfs.FS
	From     string
	Archive  string    // or "" to stop at the backup's end
	Until    time.Time // or zero to stop at the archive's end
	Progress func(done, total int64)
}

// A Restorer lays a backup out as the files of a store that has crashed.
type Restorer struct {
	Plan
	meter
	source     vfs.FS // for the backup and the archive
	manifest   manifest
	log        *wal.Log
	lastCommit time.Time
}

// NewRestorer reads the manifest.
func NewRestorer(p Plan) (*Restorer, error) {
	if p.Archive == "" && !p.Until.IsZero() {
		return nil, errcode.Invalid.About("restoring to a point in time needs an archive")
	}
	source := vfs.ForReading(p.FS)
	m, err := readManifest(source, p.From)
	if err == nil {
		err = errcode.CheckFormat(p.From, m.Format, layout.FormatVersion)
	}
	if err != nil {
		return nil, err
	}
	r := &Restorer{Plan: p, meter: meter{report: p.Progress}, source: source, manifest: m}
	for _, c := range m.Containers {
		r.total += c.Size
	}
	return r, nil
}

// Fill fills a store's two directories, which are empty. It returns the time of the
// last commit in the log, which is zero if the log has none.
func (r *Restorer) Fill(ctx context.Context, logDir, dataDir string) (lastCommit time.Time, err error) {
	// The log comes first, since that is where a wrong time or archive shows.
	if err := r.fillLog(ctx, logDir); err != nil {
		return lastCommit, err
	}
	analysis, err := txmgr.Analyze(r.log)
	if err = errors.Join(err, r.log.Close()); err != nil {
		return lastCommit, err
	}
	needed := analysis.Containers()
	for _, id := range needed { // those that are not in the backup are made by the log
		if err := vfs.WriteFile(r.FS, bufferpool.ContainerPath(dataDir, id), nil); err != nil {
			return lastCommit, err
		}
	}
	for _, c := range r.manifest.Containers {
		if _, ok := slices.BinarySearch(needed, c.ID); !ok {
			r.add(c.Size)
		} else if err := r.copyContainer(ctx, c, dataDir); err != nil {
			return lastCommit, err
		}
	}
	return r.lastCommit, bufferpool.Create(r.FS, dataDir, r.manifest.LogFileSize)
}

func (r *Restorer) copyContainer(ctx context.Context, c container, dataDir string) (err error) {
	name := bufferpool.ContainerPath(r.From, c.ID)
	from, err := r.source.Open(name)
	if err != nil {
		return missing(err, name)
	}
	defer from.Close()
	to, err := r.FS.Create(bufferpool.ContainerPath(dataDir, c.ID))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, to.Close()) }()

	sum, buf := sha256.New(), make([]byte, min(c.Size+1, copyChunk))
	for offset := int64(0); offset <= c.Size; offset += copyChunk {
		n, err := from.ReadAt(buf, offset)
		if err == nil || errors.Is(err, io.EOF) {
			_, err = to.WriteAt(buf[:n], offset)
		}
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		sum.Write(buf[:n])
		r.add(int64(n))
	}
	if hex.EncodeToString(sum.Sum(nil)) != c.SHA256 {
		return errcode.Damaged.About(name + " has the wrong checksum")
	}
	return to.Sync()
}

func missing(err error, name string) error {
	if errors.Is(err, fs.ErrNotExist) {
		return errcode.Damaged.About(name + " is missing")
	}
	return err
}
