package wal

import (
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/trace"
	"github.com/hamaldb/hamal/internal/vfs"
)

const minSegmentSize = 64 << 10

// Config is what a log needs to open.
type Config struct {
	FS     vfs.FS
	Dir    string
	Events *trace.Ring
	// OnFail, if set, is told the cause when the log first stops.
	OnFail func(error)
	// OnScan, if set, is told now and then how far a scan has got, Open's included.
	OnScan func(at, to LSN)
}

// CheckSegmentSize refuses a size that Create would.
func CheckSegmentSize(size int64) error {
	if size < minSegmentSize {
		return errcode.Invalid.About(fmt.Sprintf("a log file needs at least %d bytes", minSegmentSize))
	}
	return nil
}

// Create makes an empty log in an empty directory.
func Create(files vfs.FS, dir string, segmentSize int64) error {
	return CreateAt(files, dir, segmentSize, firstLSN)
}

// CreateAt is Create for a log whose first record will have a given LSN.
func CreateAt(files vfs.FS, dir string, segmentSize int64, first LSN) error {
	if err := CheckSegmentSize(segmentSize); err != nil {
		return err
	}
	s := newSegments(files, dir, LSN(segmentSize))
	s.limit.Store(uint64(first - first%s.size))
	if err := s.growTo(first + headroom + margin); err != nil {
		return err
	}
	var random [12]byte
	_, _ = rand.Read(random[:]) // never fails
	c := control{
		salt: binary.LittleEndian.Uint32(random[:]), history: History(binary.LittleEndian.Uint64(random[4:])),
		segmentSize: s.size, start: first, durable: first,
	}
	return c.store(files, dir)
}

// Open reads the whole log that is still needed and finds its end. It changes
// no file: the log can be read now, and appended to after Start.
func Open(cfg Config) (*Log, error) {
	c, err := loadControl(cfg.FS, cfg.Dir)
	if err != nil {
		return nil, err
	}
	l := &Log{
		salt:       c.salt,
		history:    c.history,
		control:    c,
		needed:     c.start,
		events:     cfg.Events,
		onFail:     cfg.OnFail,
		onScan:     cfg.OnScan,
		ring:       make([]byte, min(max(c.segmentSize/2, 2*MaxPayload), 8<<20)),
		ringFrom:   math.MaxUint64,
		lowOnSpace: make(chan struct{}, 1),
		stop:       make(chan struct{}),
	}
	l.flushes.done[0].L, l.flushes.done[1].L = &l.mu, &l.mu
	files := cfg.FS
	if c.segmentSize%minSegmentSize == 0 { // and so whole blocks
		files = vfs.ForAppends(files)
	}
	l.segments = newSegments(vfs.WatchSyncs(files, l.Fail), cfg.Dir, c.segmentSize)
	if err = l.segments.find(c.start); err == nil {
		err = l.findEnd()
	}
	if err != nil {
		return nil, errors.Join(err, l.segments.close())
	}
	return l, nil
}

func (l *Log) findEnd() error {
	end, err := l.scanValid(l.control.start, l.segments.capacity(), func(r Record) error {
		l.lastSize = int(r.Next - r.LSN)
		return nil
	})
	if err != nil {
		return err
	}
	if end+margin > l.segments.capacity() {
		return l.segments.missing(l.segments.capacity())
	}
	durable, err := l.durableBeyond(end)
	if err != nil {
		return err
	}
	if max(durable, l.control.durable) > end {
		return l.damagedAt(end)
	}
	l.ringFrom = end
	l.end.Store(uint64(end))
	l.durable.Store(uint64(end))
	return nil
}

// durableBeyond searches the rest of the files for records, and returns the
// furthest that any of them says the log was durable.
func (l *Log) durableBeyond(hole LSN) (durable LSN, err error) {
	const stride = 2 * readAhead
	buf := make([]byte, stride+HeaderSize+MaxPayload)
	for at := hole; at < l.segments.capacity(); at += stride {
		b, err := l.readBytes(buf, at, l.segments.capacity())
		if err != nil {
			return 0, err
		}
		for i := nextHeader(b, at, 0); i < min(stride, len(b)); i = nextHeader(b, at, i+1) {
			if _, ok := decode(b[i:], at+LSN(i), l.salt); ok {
				durable = max(durable, header(b[i:]).durable())
			}
		}
	}
	return durable, nil
}

// Start readies the log for appends.
//
// No more than a ring's worth of bytes was ever in flight, on either side of
// the end. Those after it are erased. Those before it may have been read from
// the operating system's cache, if only the process died, and are synced.
func (l *Log) Start() error {
	s, end, window := l.segments, l.End(), LSN(len(l.ring))
	from := max(l.control.durable, end-min(end, window))
	tail := make([]byte, min(end+window, s.capacity())-from)
	if err := s.read(tail[:end-from], from); err != nil {
		return err
	}
	// Writing them again also covers bytes that the system dropped after a failed sync.
	if err := s.write(tail, from); err != nil {
		return err
	}
	if err := s.handles.Sync(); err != nil {
		return err
	}
	if err := s.fs.SyncDir(s.dir); err != nil {
		return err
	}
	l.background.Go(l.maintain)
	return nil
}

// Close flushes the log and closes its files. A Flush that races with it either
// succeeds in full or fails, and nothing touches the files once it has returned.
func (l *Log) Close() error {
	close(l.stop)
	l.background.Wait()
	err := l.Flush(l.End())
	closed := error(errcode.Closed)
	l.err.CompareAndSwap(nil, &closed)
	l.awaitFlushes()
	l.controlMu.Lock() // to wait for a SetCheckpoint
	defer l.controlMu.Unlock()
	return errors.Join(err, l.segments.close())
}
