package vfs

import (
	"bytes"
	"io"

	"github.com/hamaldb/hamal/internal/errcode"
)

const (
	sectorSize = 512 // the most that a disk writes atomically
	blockSize  = 8 * sectorSize
)

// An inode is a file's content, and what it was at the last sync.
type inode struct {
	isDir      bool
	size       int64
	syncedSize int64
	blocks     map[int64]*block // a missing block is all zeros
	asSynced   map[int64]*block // the earlier content of each block written since
}

// A block never changes once it is in a map, so crashed copies share blocks.
type block [blockSize]byte

// read copies from an offset on. A nil block is all zeros.
func (b *block) read(p []byte, offset int) int {
	if b != nil {
		return copy(p, b[offset:])
	}
	p = p[:min(len(p), blockSize-offset)]
	clear(p)
	return len(p)
}

func (b *block) clone() *block {
	if b == nil {
		return new(block)
	}
	return (*block)(bytes.Clone(b[:]))
}

type memFile struct {
	fs   *Mem
	name string
	node *inode
}

func (f *memFile) ReadAt(p []byte, off int64) (n int, err error) {
	err = f.fs.do(OpRead, f.name, func() error {
		want := p[:max(0, min(int64(len(p)), f.node.size-off))]
		for n < len(want) {
			at := off + int64(n)
			n += f.node.blocks[at/blockSize].read(want[n:], int(at%blockSize))
		}
		if n < len(p) {
			return io.EOF
		}
		return nil
	})
	return n, err
}

func (f *memFile) WriteAt(p []byte, off int64) (n int, err error) {
	err = f.fs.do(OpWrite, f.name, func() error {
		end := off + int64(len(p))
		if f.fs.full && end > f.node.size {
			return errcode.DiskFull.About(f.name)
		}
		for n < len(p) {
			at := off + int64(n)
			n += f.node.writeBlock(at/blockSize, int(at%blockSize), p[n:])
		}
		f.node.size = max(f.node.size, end)
		return nil
	})
	return n, err
}

// writeBlock writes as much of p as falls into one block.
func (n *inode) writeBlock(index int64, offset int, p []byte) int {
	p = p[:min(len(p), blockSize-offset)]
	old := n.blocks[index]
	if old == nil && bytes.Count(p, []byte{0}) == len(p) || old != nil && bytes.HasPrefix(old[offset:], p) {
		return len(p)
	}
	if n.blocks == nil {
		n.blocks = map[int64]*block{}
	}
	if n.asSynced == nil {
		n.asSynced = map[int64]*block{}
	}
	if _, written := n.asSynced[index]; !written {
		n.asSynced[index] = old
	}
	b := old.clone()
	n.blocks[index] = b
	return copy(b[offset:], p)
}

func (f *memFile) Sync() error {
	return f.fs.do(OpSync, f.name, func() error {
		f.node.syncedSize, f.node.asSynced = f.node.size, nil
		return nil
	})
}

func (f *memFile) Size() (int64, error) {
	f.fs.mu.Lock()
	defer f.fs.mu.Unlock()
	return f.node.size, nil
}

func (f *memFile) Close() error { return nil }

func (f *memFile) direct() File { return f }
