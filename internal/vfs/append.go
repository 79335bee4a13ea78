package vfs

import (
	"errors"
	"sync"
	"syscall"
	"unsafe"
)

const (
	// diskBlock is a multiple of every disk's sector.
	diskBlock = 4096
	stageSize = 256 << 10
)

// ForAppends returns a file system whose Open is for files that are written in
// order, and synced after each write. A write may then zero what follows it, up
// to a multiple of 4 KiB, which the file's size must be.
func ForAppends(files FS) FS { return appendFS{files} }

type appendFS struct{ FS }

func (a appendFS) Open(name string) (File, error) {
	f, err := a.FS.Open(name)
	if able, ok := f.(directFile); ok {
		return &appendFile{directFile: able}, nil
	}
	return f, err
}

// A directFile may be able to give a second handle, which takes only writes of
// whole blocks from aligned memory. Mem's files do, so that simulated crashes meet
// the same writes as real ones.
type directFile interface {
	File
	direct() File
}

// An appendFile writes past the system's cache, which would only copy each
// commit and then search for it at the sync.
//
// Such writes must be of whole blocks, so each starts by writing again the durable
// bytes of the block that the last one ended in. A crash cannot spoil those: it
// leaves every sector old or new, and they are the same in both.
type appendFile struct {
	directFile // for reading and syncing, and for writing if blocks is nil

	mu     sync.Mutex
	opened bool // direct has been tried, which a file that is only read never needs
	blocks File
	stage  []byte // aligned; it starts with the last block written
	staged int64  // where that block is in the file, or -1
}

func (a *appendFile) WriteAt(p []byte, off int64) (written int, err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if !a.opened {
		a.openBlocks()
	}
	for a.blocks != nil && written < len(p) {
		n, err := a.writeBlocks(p[written:], off+int64(written))
		if errors.Is(err, syscall.EINVAL) { // the file system wants larger blocks, or none
			err = a.closeBlocks()
		}
		if written += n; err != nil {
			return written, err
		}
	}
	if written == len(p) {
		return written, nil
	}
	n, err := a.directFile.WriteAt(p[written:], off+int64(written))
	return written + n, err
}

func (a *appendFile) openBlocks() {
	if a.opened, a.blocks = true, a.direct(); a.blocks != nil {
		room := make([]byte, stageSize+diskBlock)
		a.stage, a.staged = room[-uintptr(unsafe.Pointer(&room[0]))%diskBlock:][:stageSize], -1
	}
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
	if _, err := a.blocks.WriteAt(blocks, start); err != nil {
		return 0, err
	}
	last := len(blocks) - diskBlock
	copy(a.stage, blocks[last:])
	a.staged = start + int64(last)
	return n, nil
}

func (a *appendFile) closeBlocks() error {
	blocks := a.blocks
	if a.blocks, a.stage = nil, nil; blocks == nil {
		return nil
	}
	return blocks.Close()
}

func (a *appendFile) Close() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	return errors.Join(a.closeBlocks(), a.directFile.Close())
}
