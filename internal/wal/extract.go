package wal

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"path/filepath"
	"time"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/vfs"
)

const (
	extractVersion    = 1
	extractHeaderSize = 48
	extractChunk      = 1 << 20
)

// An Extract is a file that holds a stretch of a log:
//
//	+--------+------------+------------+---------+---------+-------+---------+---------+
//	| crc: 4 | version: 4 | history: 8 | from: 8 | last: 8 | to: 8 | time: 8 | records |
//	+--------+------------+------------+---------+---------+-------+---------+---------+
//
// The records are as in the log, but their checksums start from the history's low
// half, and their lag is zero. They are synced before the header that counts them,
// so anything wrong before to is damage, and anything after it is ignored.
type Extract struct {
	History History
	From    LSN
	Last    LSN // of the last record, or zero
	To      LSN
	// Time is a moment at which the log went no further than To, or is zero.
	Time time.Time

	name string
	file vfs.File
}

// CreateExtract atomically makes an extract that starts at an LSN and is empty.
func CreateExtract(files vfs.FS, name string, h History, from LSN) (*Extract, error) {
	x := Extract{History: h, From: from, To: from}
	unfinished := filepath.Join(filepath.Dir(name), unfinishedName)
	if err := vfs.WriteFile(files, unfinished, x.header()); err != nil {
		return nil, err
	}
	if err := files.Rename(unfinished, name); err != nil {
		return nil, err
	}
	if err := files.SyncDir(filepath.Dir(name)); err != nil {
		return nil, err
	}
	return OpenExtract(files, name)
}

// OpenExtract reads an extract's header.
func OpenExtract(files vfs.FS, name string) (*Extract, error) {
	f, err := files.Open(name)
	if err != nil {
		return nil, err
	}
	x := &Extract{name: name, file: f}
	if err = x.readHeader(); errors.Is(err, errcode.Damaged) {
		err = x.readHeader() // the first read may have met a write
	}
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return x, nil
}

func (x *Extract) header() []byte {
	var micros uint64
	if !x.Time.IsZero() {
		micros = uint64(x.Time.UnixMicro())
	}
	b := binary.LittleEndian.AppendUint32(make([]byte, 4, extractHeaderSize), extractVersion)
	for _, field := range []uint64{uint64(x.History), uint64(x.From), uint64(x.Last), uint64(x.To), micros} {
		b = binary.LittleEndian.AppendUint64(b, field)
	}
	binary.LittleEndian.PutUint32(b, crc32.Checksum(b[4:], castagnoli))
	return b
}

func (x *Extract) readHeader() error {
	b := make([]byte, extractHeaderSize)
	if _, err := x.file.ReadAt(b, 0); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if binary.LittleEndian.Uint32(b) != crc32.Checksum(b[4:], castagnoli) {
		return errcode.Damaged.About(x.name + " has no intact header")
	}
	if err := errcode.CheckFormat(x.name, binary.LittleEndian.Uint32(b[4:]), extractVersion); err != nil {
		return err
	}
	field := func(i int) uint64 { return binary.LittleEndian.Uint64(b[8+8*i:]) }
	x.History, x.From, x.Last, x.To = History(field(0)), LSN(field(1)), LSN(field(2)), LSN(field(3))
	if field(4) != 0 {
		x.Time = time.UnixMicro(int64(field(4)))
	}
	return nil
}

func (x *Extract) offset(at LSN) int64 { return extractHeaderSize + int64(at-x.From) }

var errExtractFull = errors.New("the extract is full")

// Extend durably adds the log's records up to an LSN, but starts none once the
// extract has limit bytes. If it gets that far, its Time becomes asOf. The
// records must be durable in the log. After an error, the extract is as it was.
func (x *Extract) Extend(ctx context.Context, l *Log, to LSN, limit int64, asOf time.Time) error {
	next := *x
	var buf []byte
	write := func() error {
		_, err := x.file.WriteAt(buf, x.offset(next.To)-int64(len(buf)))
		buf = buf[:0]
		return errors.Join(err, ctx.Err())
	}
	err := l.Scan(x.To, to, func(r Record) error {
		if int64(r.LSN-x.From) >= limit {
			return errExtractFull
		}
		buf = appendRecord(buf, r, uint32(x.History))
		if next.Last, next.To = r.LSN, r.Next; len(buf) < extractChunk {
			return nil
		}
		return write()
	})
	if err == nil {
		next.Time = asOf
	} else if !errors.Is(err, errExtractFull) {
		return err
	}
	if next.To > x.To {
		if err := errors.Join(write(), x.file.Sync()); err != nil {
			return err
		}
	}
	// A header that only tells a later time is not worth a sync.
	if _, err = x.file.WriteAt(next.header(), 0); err == nil && next.To > x.To {
		err = x.file.Sync()
	}
	if err == nil {
		*x = next
	}
	return err
}

func appendRecord(dst []byte, r Record, salt uint32) []byte {
	var h [HeaderSize]byte
	prevSize := 0
	if r.Prev != 0 {
		prevSize = int(r.LSN - r.Prev)
	}
	header(h[:]).seal(crc32.Update(salt, castagnoli, r.Payload), r.LSN, r.LSN, int(r.Next-r.LSN), prevSize)
	return append(append(dst, h[:]...), r.Payload...)
}

// Scan calls visit for each record from one LSN on. A payload is valid only
// during the call.
func (x *Extract) Scan(from LSN, visit func(Record) error) error {
	reached, err := scan(func(buf []byte, at LSN) ([]byte, error) {
		n, err := x.file.ReadAt(buf[:min(LSN(len(buf)), x.To-at)], x.offset(at))
		if errors.Is(err, io.EOF) {
			err = nil
		}
		return buf[:n], err
	}, uint32(x.History), max(from, x.From), x.To, visit)
	if err == nil && reached < x.To {
		return errcode.Damaged.About(fmt.Sprintf("%s: no valid log record at LSN %d", x.name, reached))
	}
	return err
}

// Close closes the file.
func (x *Extract) Close() error { return x.file.Close() }
