package archive

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/layout"
	"github.com/hamaldb/hamal/internal/vfs"
	"github.com/hamaldb/hamal/internal/wal"
)

const (
	interval     = time.Second
	troublePause = 5 * time.Second
)

// An Archiver copies a log to an archive once a second. No commit waits for it.
// While it cannot write, the log keeps what is not yet copied, and grows.
type Archiver struct {
	folder Folder
	log    *wal.Log
	logger logrus.FieldLogger
	lock   io.Closer
	hold   *wal.Hold // from the last record copied, which the next Start compares

	current *wal.Extract // nil after an error, until it is opened again
	from    wal.LSN      // where the last file starts
	copied  atomic.Uint64

	stop       chan struct{}
	background sync.WaitGroup
}

// Start goes on from where the archive ends. Call it before the log's first checkpoint.
func Start(files vfs.FS, archive string, log *wal.Log, logger logrus.FieldLogger) (*Archiver, error) {
	a := &Archiver{folder: FolderOf(files, archive, log.History()), log: log, logger: logger, stop: make(chan struct{})}
	err := vfs.MkdirAll(files, a.folder.dir)
	if err != nil {
		return nil, err
	}
	if a.lock, err = files.Lock(filepath.Join(a.folder.dir, layout.Lock)); err != nil {
		return nil, err
	}
	if err := a.resume(); err != nil {
		return nil, errors.Join(err, a.closeFile(), a.lock.Close())
	}
	a.hold = log.Hold()
	a.background.Go(a.run)
	return a, nil
}

func (a *Archiver) resume() error {
	starts, err := a.folder.Starts()
	if err != nil {
		return err
	}
	oldest := a.log.Oldest()
	if len(starts) == 0 {
		return a.startFile(oldest)
	}
	a.from = starts[len(starts)-1]
	if a.current, err = a.folder.Open(a.from); err != nil {
		return err
	}
	if to := a.current.To; to < oldest {
		a.logger.WithFields(logrus.Fields{"archive": a.folder.dir, "from": to, "to": oldest}).
			Warn("the archive has a gap that no earlier backup can be restored across; take a new backup")
		return a.startFile(oldest)
	}
	a.copied.Store(uint64(a.current.To))
	return a.compare()
}

// compare makes sure that the archive ends with a record of this very log. A copy
// of a store's files has the same history, and yet goes its own way.
func (a *Archiver) compare() error {
	same := a.current.To <= a.log.End()
	if last := a.current.Last; same && last >= a.log.Oldest() {
		var buf []byte
		ours, err := a.log.Read(last, &buf)
		if err != nil && !errors.Is(err, errcode.Damaged) {
			return err
		}
		err = a.current.Scan(last, func(theirs wal.Record) error {
			same = bytes.Equal(ours.Payload, theirs.Payload)
			return nil
		})
		if err != nil {
			return err
		}
	}
	if !same {
		return errcode.Invalid.About(fmt.Sprintf("%s was written by another copy of this store; name another archive", a.folder.dir))
	}
	return nil
}

func (a *Archiver) startFile(from wal.LSN) (err error) {
	if err := a.closeFile(); err != nil {
		return err
	}
	if a.current, err = wal.CreateExtract(a.folder.files, a.folder.path(from), a.folder.history, from); err == nil {
		a.from = from
		a.copied.Store(uint64(from))
	}
	return err
}

func (a *Archiver) closeFile() error {
	x := a.current
	if a.current = nil; x == nil {
		return nil
	}
	return x.Close()
}

func (a *Archiver) run() {
	for pause := interval; a.log.Err() == nil; {
		select {
		case <-a.stop:
			return
		case <-time.After(pause):
		}
		pause = interval
		if err := a.catchUp(); err != nil {
			a.logger.WithError(err).Warn("cannot archive the log, which grows until that works again")
			_ = a.closeFile() // the disk may come back as another
			pause = troublePause
		}
	}
}

func (a *Archiver) catchUp() (err error) {
	now, end := time.Now(), a.log.End()
	if err := a.log.Flush(end); err != nil {
		return err
	}
	if a.current == nil {
		if a.current, err = a.folder.Open(a.from); err != nil {
			return err
		}
	}
	for {
		if err := a.current.Extend(context.Background(), a.log, end, a.log.SegmentSize(), now); err != nil {
			return err
		}
		a.hold.Advance(a.current.Last)
		if a.copied.Store(uint64(a.current.To)); a.current.To == end {
			return nil
		}
		if err := a.startFile(a.current.To); err != nil {
			return err
		}
	}
}

// Backlog returns how many bytes of the log are not in the archive.
func (a *Archiver) Backlog() int64 {
	copied := a.copied.Load()
	return int64(a.log.End()) - int64(copied)
}

// Close copies what is left. Take no checkpoint after it.
func (a *Archiver) Close() (err error) {
	close(a.stop)
	a.background.Wait()
	if a.log.Err() == nil {
		err = a.catchUp()
	}
	return errors.Join(err, a.closeFile(), a.lock.Close())
}
