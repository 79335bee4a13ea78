package backup

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"time"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/layout"
	"github.com/hamaldb/hamal/internal/trace"
	"github.com/hamaldb/hamal/internal/vfs"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/internal/wal/archive"
	"github.com/hamaldb/hamal/txmgr"
)

const (
	copyChunk = 1 << 20
	timeText  = "2006-01-02T15:04:05.000000Z07:00"
)

// A Plan says what to restore.
type Plan struct {
	FS       vfs.FS
	From     string
	Format   int       // the only one that can be restored
	Archive  string    // or "" to stop at the backup's end
	Until    time.Time // or zero to stop at the archive's end
	Progress func(done, total int64)
}

// A Restorer lays a backup out as the files of a store that has crashed.
type Restorer struct {
	Plan
	meter
	manifest   manifest
	log        *wal.Log
	lastCommit time.Time
}

// NewRestorer reads the manifest.
func NewRestorer(p Plan) (*Restorer, error) {
	if p.Archive == "" && !p.Until.IsZero() {
		return nil, errcode.Invalid.About("restoring to a point in time needs an archive")
	}
	m, err := readManifest(p.FS, p.From)
	if err == nil && m.Format != p.Format {
		err = errcode.Format.About(fmt.Sprintf("%s has format %d, and this Hamal reads format %d", p.From, m.Format, p.Format))
	}
	if err != nil {
		return nil, err
	}
	r := &Restorer{Plan: p, meter: meter{report: p.Progress}, manifest: m}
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
	from, err := r.FS.Open(name)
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

// fillLog appends the records to a new log, and so to a new history, in which
// they get the LSNs that they had. It leaves the log open unless it fails.
func (r *Restorer) fillLog(ctx context.Context, dir string) error {
	name := filepath.Join(r.From, layout.BackupLog)
	x, err := wal.OpenExtract(r.FS, name)
	if err != nil {
		return missing(err, name)
	}
	defer x.Close()
	if x.History.String() != r.manifest.History || x.To != r.manifest.LogEnd {
		return errcode.Damaged.About(name + " is not this backup's")
	}
	r.total += int64(x.To - x.From)
	if err := wal.CreateAt(r.FS, dir, r.manifest.LogFileSize, x.From); err != nil {
		return err
	}
	if r.log, err = wal.Open(wal.Config{FS: r.FS, Dir: dir, Events: new(trace.Ring)}); err != nil {
		return err
	}
	if err = r.log.Start(); err == nil {
		err = r.appendAll(ctx, x)
	}
	if err == nil {
		err = r.log.SetCheckpoint(r.manifest.Checkpoint, x.From)
	}
	if err != nil {
		_ = r.log.Close() // the first error says more
	}
	return err
}

// errReached ends a scan at the first commit that is too late.
var errReached = errors.New("reached the point in time")

func (r *Restorer) appendAll(ctx context.Context, x *wal.Extract) error {
	reported := x.From
	add := func(record wal.Record) error {
		if record.LSN-reported >= copyChunk {
			r.add(int64(record.LSN - reported))
			if reported = record.LSN; ctx.Err() != nil {
				return ctx.Err()
			}
		}
		return r.append(record)
	}
	defer func() { r.add(int64(r.log.End() - reported)) }()

	err := x.Scan(x.From, add)
	if errors.Is(err, errReached) {
		return errcode.Invalid.About(fmt.Sprintf("the backup ended at %s, after the time asked for; use an earlier backup", r.show(x.Time)))
	}
	if err != nil || r.Archive == "" {
		return err
	}
	folder := archive.FolderOf(r.FS, r.Archive, x.History)
	starts, err := folder.Starts()
	if len(starts) == 0 && (err == nil || errors.Is(err, fs.ErrNotExist)) {
		return errcode.Invalid.About(fmt.Sprintf("%s has no log of this backup's store, whose history is %s", r.Archive, x.History))
	}
	if err != nil {
		return err
	}
	r.total += int64(max(starts[len(starts)-1], x.To) - x.To)
	complete, err := folder.Scan(x.To, add)
	if errors.Is(err, errReached) {
		return nil
	}
	if err == nil && r.Until.After(complete) && r.Until.After(x.Time) {
		return errcode.Invalid.About(fmt.Sprintf("the archive ends at %s, before the time asked for; name no time to restore all of it", r.show(complete)))
	}
	return err
}

func (r *Restorer) show(t time.Time) string { return t.In(r.Until.Location()).Format(timeText) }

func (r *Restorer) append(record wal.Record) error {
	committed, err := txmgr.CommitTime(record.Payload)
	if err != nil {
		return err
	}
	if !committed.IsZero() {
		// Only a time known to be earlier will do, and a record has whole microseconds.
		if !r.Until.IsZero() && !committed.Before(r.Until.Truncate(time.Microsecond)) {
			return errReached
		}
		r.lastCommit = committed
	}
	_, err = r.log.Append(record.Payload, 0)
	return err
}
