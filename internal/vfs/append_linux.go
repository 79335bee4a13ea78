package vfs

import (
	"errors"
	"os"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	// diskBlock is a multiple of every disk's sector.
	diskBlock = 4096
	stageSize = 256 << 10
)

// An appendFile writes past the system's cache, which would only copy each
// commit and then search for it at the sync. Such writes must be of whole blocks,
// so it keeps the last block for the next write to continue.
type appendFile struct {
	osFile // for reading and syncing
	direct osFile

	mu     sync.Mutex
	stage  []byte // aligned; it starts with the last block written
	staged int64  // where that block is in the file, or -1
}

func forAppends(f osFile) File {
	direct, err := os.OpenFile(f.f.Name(), os.O_WRONLY|unix.O_DIRECT, 0)
	if err != nil {
		return f // not every file system can
	}
	return &appendFile{osFile: f, direct: osFile{direct}, staged: -1}
}

func (a *appendFile) WriteAt(p []byte, off int64) (written int, err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.stage == nil {
		room := make([]byte, stageSize+diskBlock)
		a.stage = room[-uintptr(unsafe.Pointer(&room[0]))%diskBlock:][:stageSize]
		// Or each write would have to look for cached pages to drop. It is only advice.
		_ = unix.Fadvise(int(a.f.Fd()), 0, 0, unix.FADV_DONTNEED)
	}
	for written < len(p) {
		n, err := a.writeBlocks(p[written:], off+int64(written))
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

// writeBlocks writes as much of p as the stage holds.
func (a *appendFile) writeBlocks(p []byte, off int64) (int, error) {
	head := int(off % diskBlock)
	start, known := off-int64(head), a.staged
	if a.staged = -1; head > 0 && start != known {
		if _, err := a.ReadAt(a.stage[:head], start); err != nil {
			return 0, err
		}
	}
	n := copy(a.stage[head:], p)
	blocks := a.stage[:(head+n+diskBlock-1)/diskBlock*diskBlock]
	clear(blocks[head+n:])
	if _, err := a.direct.WriteAt(blocks, start); errors.Is(err, unix.EINVAL) {
		return a.osFile.WriteAt(p, off) // the file system wants larger blocks
	} else if err != nil {
		return 0, err
	}
	last := len(blocks) - diskBlock
	copy(a.stage, blocks[last:])
	a.staged = start + int64(last)
	return n, nil
}

func (a *appendFile) Close() error { return errors.Join(a.direct.Close(), a.osFile.Close()) }
