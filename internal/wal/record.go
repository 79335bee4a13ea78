package wal

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
)

// An LSN is a position in the log. Zero is no position.
type LSN uint64

const (
	firstLSN LSN = 1

	// HeaderSize is what a record takes in the log beyond its payload.
	HeaderSize = 24
	// MaxPayload is the most that one record holds.
	MaxPayload = 128 << 10
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A Record is one entry of the log, with the positions of its neighbours.
type Record struct {
	LSN     LSN
	Prev    LSN // zero for the very first record
	Next    LSN
	Payload []byte
}

// A header is the first HeaderSize bytes of a record.
type header []byte

func (h header) crc() uint32   { return binary.LittleEndian.Uint32(h) }
func (h header) lsn() LSN      { return LSN(binary.LittleEndian.Uint64(h[4:])) }
func (h header) size() int     { return int(binary.LittleEndian.Uint32(h[12:])) }
func (h header) prevSize() LSN { return LSN(binary.LittleEndian.Uint32(h[16:])) }
func (h header) durable() LSN  { return h.lsn() - LSN(binary.LittleEndian.Uint32(h[20:])) }

// seal fills in a header. The payload is summed first, so that most of the
// checksum can be computed before the log's mutex is taken.
func (h header) seal(payloadSum uint32, at, durable LSN, size, prevSize int) {
	binary.LittleEndian.PutUint64(h[4:], uint64(at))
	binary.LittleEndian.PutUint32(h[12:], uint32(size))
	binary.LittleEndian.PutUint32(h[16:], uint32(prevSize))
	binary.LittleEndian.PutUint32(h[20:], uint32(at-durable))
	binary.LittleEndian.PutUint32(h, crc32.Update(payloadSum, castagnoli, h[4:HeaderSize]))
}

// claimedSize returns the size of the record that b seems to start with, or
// zero if b cannot be the record at this LSN.
func claimedSize(b []byte, at LSN) int {
	h := header(b)
	if len(b) < HeaderSize || h.lsn() != at || h.size() < HeaderSize || h.size() > HeaderSize+MaxPayload {
		return 0
	}
	return h.size()
}

// decode returns the record that b starts with, if it is whole and belongs at this LSN.
func decode(b []byte, at LSN, salt uint32) (Record, bool) {
	size := claimedSize(b, at)
	if size == 0 || size > len(b) {
		return Record{}, false
	}
	h, payload := header(b), b[HeaderSize:size]
	if h.crc() != crc32.Update(crc32.Update(salt, castagnoli, payload), castagnoli, h[4:HeaderSize]) {
		return Record{}, false
	}
	r := Record{LSN: at, Next: at + LSN(size), Payload: payload}
	if h.prevSize() > 0 {
		r.Prev = at - h.prevSize()
	}
	return r, true
}

// nextHeader returns the first offset, not below from, at which b names the LSN
// of that offset, or else len(b). The first byte of b is at a given LSN.
func nextHeader(b []byte, at LSN, from int) int {
	// In a stretch of 256 LSNs only the low byte differs, so the rest can be searched for.
	const stretch, highField = 256, 5
	var want [8]byte
	for last := len(b) - HeaderSize; from <= last; {
		binary.LittleEndian.PutUint64(want[:], uint64(at)+uint64(from))
		to, high := min(from+stretch-int(want[0]), last+1), want[1:]
		i := bytes.Index(b[from+highField:to+highField+len(high)-1], high)
		if i < 0 {
			from = to
			continue
		}
		if from += i; header(b[from:]).lsn() == at+LSN(from) {
			return from
		}
		from++
	}
	return len(b)
}
