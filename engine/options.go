package engine

import (
	"cmp"
	"fmt"
	"io"

	"github.com/sirupsen/logrus"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/vfs"
	"github.com/hamaldb/hamal/internal/wal"
)

// Options are the settings of a store. The zero value is good.
type Options struct {
	// BufferPool is how many bytes of pages to keep in memory: 256 MiB by
	// default, from 256 KiB to 4 TiB. It is allocated as it is used.
	BufferPool int64
	// RelaxedDurability lets Commit return before the transaction is on disk. A
	// crash can then lose the last second's transactions, each one whole.
	RelaxedDurability bool
	// SnapshotLogLimit is how many bytes of log a snapshot may hold back before
	// its reads fail with ErrSnapshotTooOld: 16 GiB by default.
	SnapshotLogLimit int64
	// LogFileSize is the size of one log file: 16 MiB by default, and at least
	// 64 KiB. A checkpoint is taken after every three. It counts only when the
	// store is created.
	LogFileSize int64
	// LogMirrors are up to two directories, best on other disks, that are kept equal
	// to the store's own log directory. Open recovers from any one of the three, and
	// repairs the others.
	//
	// The store remembers them for as long as it stays in one place, so none means no
	// change. The one name "off" means no mirrors.
	LogMirrors []string
	// LogArchive is a directory that gets a copy of the log within about a second,
	// for Restore to go beyond a backup. It is remembered, and turned "off", likewise.
	LogArchive string
	// Logger hears of recovery and of faults. By default nobody does.
	Logger logrus.FieldLogger

	fileSystem
}

// A fileSystem lets Hamal's own packages run a store in memory, with vfs.With.
type fileSystem = vfs.Choice

func (o Options) files() vfs.FS { return vfs.Of(o.fileSystem) }

// maxBufferPool bounds the pool's hash table, which is allocated at once.
const maxBufferPool int64 = 4 << 40

func (o Options) complete() (Options, error) {
	logFileSize := int64(16 << 20)
	if _, inMemory := o.files().(*vfs.Mem); inMemory {
		logFileSize = 256 << 10
	}
	if o.Logger == nil {
		o.Logger = &logrus.Logger{Out: io.Discard, Formatter: new(logrus.TextFormatter)}
	}
	o.BufferPool = cmp.Or(o.BufferPool, 256<<20)
	o.SnapshotLogLimit = cmp.Or(o.SnapshotLogLimit, 16<<30)
	o.LogFileSize = cmp.Or(o.LogFileSize, logFileSize)
	if least := int64(bufferpool.MinPages * page.Size); o.BufferPool < least {
		return o, errcode.Invalid.About(fmt.Sprintf("the buffer pool needs at least %d KiB", least>>10))
	}
	if o.BufferPool > maxBufferPool {
		return o, errcode.Invalid.About(fmt.Sprintf("the buffer pool is limited to %d TiB", maxBufferPool>>40))
	}
	if err := wal.CheckSegmentSize(o.LogFileSize); err != nil {
		return o, err
	}
	if o.SnapshotLogLimit < 0 {
		return o, errcode.Invalid.About("the snapshot log limit is negative")
	}
	return o, nil
}
