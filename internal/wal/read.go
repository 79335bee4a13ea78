package wal

import (
	"fmt"
	"slices"

	"github.com/hamaldb/hamal/internal/errcode"
)

const (
	typicalRecord = 512
	readAhead     = 2 * MaxPayload
)

// Read returns the record at an LSN. Its payload lies in *buf, which grows as needed.
func (l *Log) Read(at LSN, buf *[]byte) (Record, error) {
	for size := typicalRecord; ; {
		b, err := l.readBytes(slices.Grow((*buf)[:0], size)[:size], at, l.End())
		if err != nil {
			return Record{}, err
		}
		*buf = b
		if claimed := claimedSize(b, at); claimed > size {
			size = claimed
			continue
		}
		if r, ok := decode(b, at, l.salt); ok {
			return r, nil
		}
		return Record{}, l.damagedAt(at)
	}
}

// Scan calls visit for each record from one LSN up to another. A payload is
// valid only during the call.
func (l *Log) Scan(from, to LSN, visit func(Record) error) error {
	reached, err := l.scanValid(from, to, visit)
	if err == nil && reached < to {
		return l.damagedAt(reached)
	}
	return err
}

// scanValid is Scan, but stops quietly where there is no valid record, and says where.
func (l *Log) scanValid(at, to LSN, visit func(Record) error) (LSN, error) {
	return scan(func(buf []byte, at LSN) ([]byte, error) {
		if l.onScan != nil {
			l.onScan(at, to)
		}
		return l.readBytes(buf, at, to)
	}, l.salt, at, to, visit)
}

// scan visits the valid records of a stream, of which read fills a buffer from an LSN on.
func scan(read func([]byte, LSN) ([]byte, error), salt uint32, at, to LSN, visit func(Record) error) (LSN, error) {
	if at >= to {
		return at, nil
	}
	buf := make([]byte, min(readAhead, to-at))
	for at < to {
		b, err := read(buf, at)
		if err != nil {
			return at, err
		}
		start := at
		for r, ok := decode(b, at, salt); ok; r, ok = decode(b[at-start:], at, salt) {
			if err := visit(r); err != nil {
				return at, err
			}
			at = r.Next
		}
		if at == start {
			break
		}
	}
	return at, nil
}

// readBytes fills buf with the stream from an LSN on, stopping at limit.
func (l *Log) readBytes(buf []byte, at, limit LSN) ([]byte, error) {
	buf = buf[:min(LSN(len(buf)), limit-min(at, limit))]
	for rest := buf; len(rest) > 0; {
		older := l.copyFromRing(rest, at)
		if older == 0 {
			break
		}
		if err := l.segments.read(rest[:older], at); err != nil {
			return nil, err
		}
		rest, at = rest[older:], at+LSN(older)
	}
	return buf, nil
}

// copyFromRing fills buf, or else says how many of its first bytes are too old
// for the ring. Those are durable, and so in the files.
func (l *Log) copyFromRing(buf []byte, at LSN) (older int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if oldest := max(l.ringFrom, l.End()-min(l.End(), LSN(len(l.ring)))); at < oldest {
		return int(min(oldest-at, LSN(len(buf))))
	}
	head, tail := l.ringSlices(at, len(buf))
	copy(buf[copy(buf, head):], tail)
	return 0
}

func (l *Log) damagedAt(at LSN) error {
	return errcode.Damaged.About(fmt.Sprintf("%s: no valid log record at LSN %d", l.segments.path(at), at))
}
