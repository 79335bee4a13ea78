package backup

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"time"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/layout"
	"github.com/hamaldb/hamal/internal/trace"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/internal/wal/archive"
	"github.com/hamaldb/hamal/txmgr"
)

// fillLog appends the records to a new log, and so to a new history, in which
// they get the LSNs that they had. It leaves the log open unless it fails.
func (r *Restorer) fillLog(ctx context.Context, dir string) error {
	name := filepath.Join(r.From, layout.BackupLog)
	x, err := wal.OpenExtract(r.source, name)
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

	// The pages have commits that the backup's log no longer has, so its own time counts too.
	err := errReached
	if r.Until.IsZero() || !r.Until.Before(x.Time) {
		err = x.Scan(x.From, add)
	}
	if errors.Is(err, errReached) {
		return errcode.Invalid.About(fmt.Sprintf("the backup ended at %s, after the time asked for; use an earlier backup", r.show(x.Time)))
	}
	if err != nil || r.Archive == "" {
		return err
	}
	return r.appendArchive(x, add)
}

// appendArchive passes to add what the archive has beyond the backup's log.
func (r *Restorer) appendArchive(x *wal.Extract, add func(wal.Record) error) error {
	folder := archive.FolderOf(r.source, r.Archive, x.History)
	starts, err := folder.Starts()
	if len(starts) == 0 && (err == nil || errors.Is(err, fs.ErrNotExist)) {
		return errcode.Invalid.About(fmt.Sprintf("%s has no log of this backup's store, whose history is %s", r.Archive, x.History))
	}
	if err != nil {
		return err
	}
	r.total += int64(max(starts[len(starts)-1], x.To) - x.To)

	// A copy of a store's files has the same history, and yet goes its own way. So the
	// backup's last record is compared, unless the archive has been pruned up to it.
	from := x.To
	if starts[0] <= x.Last {
		from = x.Last
	}
	complete, err := folder.Scan(from, func(record wal.Record) error {
		if record.LSN != x.Last {
			return add(record)
		}
		var buf []byte
		ours, err := r.log.Read(x.Last, &buf)
		if err == nil && !bytes.Equal(ours.Payload, record.Payload) {
			return errcode.Invalid.About(r.Archive + " was written by another copy of this backup's store")
		}
		return err
	})
	if errors.Is(err, errReached) {
		return nil
	}
	if err == nil && r.Until.After(complete) && r.Until.After(x.Time) {
		return errcode.Invalid.About(fmt.Sprintf("the archive ends at %s, before the time asked for; name no time to restore all of it", r.show(complete)))
	}
	return err
}

func (r *Restorer) show(t time.Time) string { return t.In(r.Until.Location()).Format(txmgr.TimeLayout) }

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
