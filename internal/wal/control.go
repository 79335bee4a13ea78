package wal

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"path/filepath"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/vfs"
)

const (
	controlVersion = 1
	controlSize    = 52
	controlCopies  = 2
	controlPrefix  = "control."
)

// control is the content of a control file.
type control struct {
	salt        uint32
	segmentSize LSN
	start       LSN // the oldest record that must be kept
	checkpoint  LSN
	durable     LSN
	history     History
}

// A History tells one log from every other. A log that is restored from a backup
// repeats LSNs that the original has used, so it gets a history of its own.
type History uint64

func (h History) String() string { return fmt.Sprintf("%016x", uint64(h)) }

// History returns the log's history.
func (l *Log) History() History { return l.history }

// Checkpoint returns the LSN last given to SetCheckpoint, or zero.
func (l *Log) Checkpoint() LSN {
	l.controlMu.Lock()
	defer l.controlMu.Unlock()
	return l.control.checkpoint
}

// SetCheckpoint flushes the log and durably records where restart begins. Then
// it recycles the files before keep, which must be a record's LSN, but for those
// that a Hold keeps.
func (l *Log) SetCheckpoint(checkpoint, keep LSN) error {
	l.controlMu.Lock()
	defer l.controlMu.Unlock()
	if l.Flush(l.End()) != nil || l.Err() != nil {
		return l.Err()
	}
	l.needed = max(keep, l.needed)
	l.control.checkpoint, l.control.start, l.control.durable = checkpoint, l.oldestHeld(), l.Durable()
	if err := l.control.store(l.segments.fs, l.segments.dir); err != nil {
		return l.Fail(err)
	}
	l.mu.Lock()
	needed := l.End() + LSN(l.reserved)
	l.mu.Unlock()
	return l.segments.recycle(l.control.start, needed)
}

func controlPath(dir string, n int) string {
	return filepath.Join(dir, fmt.Sprint(controlPrefix, n+1))
}

// store writes the copies one after the other, so that a crash can spoil only one.
func (c control) store(files vfs.FS, dir string) error {
	b := binary.LittleEndian.AppendUint32(make([]byte, 4), controlVersion)
	b = binary.LittleEndian.AppendUint32(b, c.salt)
	for _, field := range []LSN{c.segmentSize, c.start, c.checkpoint, c.durable} {
		b = binary.LittleEndian.AppendUint64(b, uint64(field))
	}
	b = binary.LittleEndian.AppendUint64(b, uint64(c.history))
	binary.LittleEndian.PutUint32(b, crc32.Checksum(b[4:], castagnoli))
	for n := range controlCopies {
		if err := overwrite(files, controlPath(dir, n), b); err != nil {
			return err
		}
	}
	return nil
}

// overwrite writes in place, which works on a full disk.
func overwrite(files vfs.FS, name string, data []byte) error {
	f, err := files.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return vfs.WriteFile(files, name, data)
	}
	if err != nil {
		return err
	}
	if _, err = f.WriteAt(data, 0); err == nil {
		err = f.Sync()
	}
	return errors.Join(err, f.Close())
}

// loadControl returns the newest intact copy.
func loadControl(files vfs.FS, dir string) (newest control, err error) {
	for n := range controlCopies {
		name := controlPath(dir, n)
		b, readErr := vfs.ReadFile(files, name)
		if readErr != nil && !errors.Is(readErr, fs.ErrNotExist) {
			err = readErr
		}
		if len(b) < controlSize || binary.LittleEndian.Uint32(b) != crc32.Checksum(b[4:controlSize], castagnoli) {
			continue
		}
		if err := errcode.CheckFormat(name, binary.LittleEndian.Uint32(b[4:]), controlVersion); err != nil {
			return control{}, err
		}
		field := func(i int) LSN { return LSN(binary.LittleEndian.Uint64(b[12+8*i:])) }
		c := control{binary.LittleEndian.Uint32(b[8:]), field(0), field(1), field(2), field(3), History(field(4))}
		if c.durable > newest.durable && c.segmentSize >= minSegmentSize {
			newest = c
		}
	}
	switch {
	case newest.durable > 0:
		return newest, nil
	case err != nil:
		return control{}, err
	}
	return control{}, errcode.Damaged.About("no intact control file in " + dir)
}

// Oldest returns the LSN of the oldest record that is kept.
func (l *Log) Oldest() LSN {
	l.controlMu.Lock()
	defer l.controlMu.Unlock()
	return l.control.start
}
