package wal

import (
	"fmt"
	"hash/crc32"
	"sync"
	"sync/atomic"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/trace"
)

const (
	// headroom is log space that Append leaves alone, so that a checkpoint can
	// still be taken, and segments recycled, when the disk is full.
	headroom = 128 << 10
	// margin is log space that nothing uses. It is as long as any record, so a log
	// that ends closer than this to the end of its files has lost a file.
	margin = HeaderSize + MaxPayload
)

// A priority says which of the space that is set aside a record may use.
type priority uint8

const (
	ordinary  priority = iota // none
	urgent                    // the headroom
	essential                 // reservations too
)

// A Log is safe for concurrent use.
//
// The newest bytes are kept in a ring, which is both the write buffer and a
// cache for readers of old versions. An append never overwrites bytes that are
// not yet durable, so the flusher reads them from the ring without the mutex,
// and appends go on while it syncs.
type Log struct {
	segments *segments
	salt     uint32
	history  History
	events   *trace.Ring
	onFail   func(error)
	onScan   func(at, to LSN)

	end     atomic.Uint64 // LSN of the next record; written under mu
	durable atomic.Uint64 // every record before this LSN is on disk; written under mu
	err     atomic.Pointer[error]

	mu       sync.Mutex
	flushes  flushes
	ring     []byte
	ringFrom LSN // the end at Open: nothing older is in the ring
	lastSize int
	reserved int64
	header   [HeaderSize]byte

	controlMu sync.Mutex
	control   control
	needed    LSN // control.start, if there were no holds
	holds     []*Hold

	lowOnSpace chan struct{}
	stop       chan struct{}
	background sync.WaitGroup
}

// End returns the LSN that the next record will get.
func (l *Log) End() LSN { return LSN(l.end.Load()) }

// Durable returns the LSN before which every record is on disk.
func (l *Log) Durable() LSN { return LSN(l.durable.Load()) }

// Append adds a record, and sets aside reserve more bytes of disk for later
// calls of AppendReserved. If there is no room for both, nothing is added:
// this is how forward work stops while it can still be undone.
func (l *Log) Append(payload []byte, reserve int64) (LSN, error) {
	return l.append(payload, reserve, ordinary)
}

// AppendCheckpoint adds a record that may go on after Append has run out of room,
// but still leaves the reservations.
func (l *Log) AppendCheckpoint(payload []byte) (LSN, error) { return l.append(payload, 0, urgent) }

// Reserve sets aside again what Append had set aside before a restart.
func (l *Log) Reserve(size int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.reserved += size
}

// AppendReserved adds a record that may use the space set aside by Append, and
// gives release bytes of that reservation back.
func (l *Log) AppendReserved(payload []byte, release int64) (LSN, error) {
	return l.append(payload, -release, essential)
}

func (l *Log) append(payload []byte, reserve int64, p priority) (LSN, error) {
	if len(payload) > MaxPayload {
		return 0, errcode.Invalid.About(fmt.Sprintf("log record of %d bytes", len(payload)))
	}
	size := HeaderSize + len(payload)
	sum := crc32.Update(l.salt, castagnoli, payload)

	l.mu.Lock()
	defer l.mu.Unlock()
	if err := l.makeRoom(size, reserve, p); err != nil {
		return 0, err
	}
	at := l.End()
	header(l.header[:]).seal(sum, at, l.Durable(), size, l.lastSize)
	l.copyToRing(at, l.header[:])
	l.copyToRing(at+HeaderSize, payload)
	l.lastSize = size
	l.reserved += reserve
	l.end.Add(uint64(size))
	return at, nil
}

// makeRoom returns once both the segments and the ring can take a record.
func (l *Log) makeRoom(size int, reserve int64, p priority) error {
	for {
		if err := l.Err(); err != nil {
			return err
		}
		end := l.End() + LSN(size)
		needed := end + margin
		if p < essential {
			needed += LSN(l.reserved + reserve)
		}
		if p < urgent {
			needed += headroom
		}
		switch capacity := l.segments.capacity(); {
		case needed > capacity:
			l.mu.Unlock()
			err := l.segments.growTo(needed)
			l.mu.Lock()
			if err != nil {
				return err
			}
		case end-l.Durable() > LSN(len(l.ring)):
			l.flushOrWait(l.Durable())
		default:
			if needed+l.segments.size/2 > capacity {
				select {
				case l.lowOnSpace <- struct{}{}:
				default:
				}
			}
			return nil
		}
	}
}

func (l *Log) copyToRing(at LSN, b []byte) {
	head, tail := l.ringSlices(at, len(b))
	copy(tail, b[copy(head, b):])
}

// ringSlices returns the ring's n bytes from an LSN on, which may wrap around.
func (l *Log) ringSlices(at LSN, n int) (head, tail []byte) {
	head = l.ring[at%LSN(len(l.ring)):]
	if n <= len(head) {
		return head[:n], nil
	}
	return head, l.ring[:n-len(head)]
}

// Fail stops the log for good, and with it the store: no record can be added,
// so nothing can commit and no page can change. It returns what Err will.
func (l *Log) Fail(cause error) error {
	err := errcode.Failed.Wrap(cause)
	if l.err.CompareAndSwap(nil, &err) && l.onFail != nil {
		l.onFail(cause)
	}
	return l.Err()
}

// Err says why the log has stopped, or is nil.
func (l *Log) Err() error {
	if err := l.err.Load(); err != nil {
		return *err
	}
	return nil
}

// SegmentSize returns the size of one log file.
func (l *Log) SegmentSize() int64 { return int64(l.segments.size) }

// DiskSize returns the size of all the log's files.
func (l *Log) DiskSize() int64 { return l.segments.diskSize() }
