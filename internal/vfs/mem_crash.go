package vfs

import (
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
)

// Crash returns what a power cut at this moment might leave: all that was
// synced, and a seeded choice of the other sectors and names. The receiver is
// not affected, so whatever is running on it may go on, or be closed.
func (m *Mem) Crash(seed uint64) *Mem {
	m.mu.Lock()
	defer m.mu.Unlock()
	random := rand.New(rand.NewPCG(seed, 0))
	share := []float64{0, 0.5, 0.9, 1}[random.IntN(4)]
	survives := func() bool { return random.Float64() < share }

	names := maps.Clone(m.synced)
	for _, c := range m.unsynced {
		if survives() && (c.from == "" || names[c.from] == c.node) {
			c.applyTo(names)
		}
	}
	after := NewMem()
	for _, name := range slices.Sorted(maps.Keys(names)) { // a directory sorts before its files
		if after.isDir(filepath.Dir(name)) {
			after.names[name] = names[name].crash(survives)
		}
	}
	after.synced = maps.Clone(after.names)
	return after
}

// Kill returns what killing the process at this moment leaves: everything that
// was written, but with nothing more synced than before, so that a later Crash
// can still lose it.
func (m *Mem) Kill() *Mem {
	m.mu.Lock()
	defer m.mu.Unlock()
	copies := map[*inode]*inode{}
	copyOf := func(n *inode) *inode {
		if copies[n] == nil {
			c := *n
			c.blocks, c.asSynced = maps.Clone(n.blocks), maps.Clone(n.asSynced)
			copies[n] = &c
		}
		return copies[n]
	}
	after := NewMem()
	for name, n := range m.names {
		after.names[name] = copyOf(n)
	}
	for name, n := range m.synced {
		after.synced[name] = copyOf(n)
	}
	for _, c := range m.unsynced {
		after.unsynced = append(after.unsynced, nameChange{c.from, c.to, copyOf(c.node)})
	}
	return after
}

func (n *inode) crash(survives func() bool) *inode {
	after := &inode{isDir: n.isDir, size: n.syncedSize, blocks: maps.Clone(n.blocks)}
	if survives() {
		after.size = n.size
	}
	after.syncedSize = after.size
	for _, index := range slices.Sorted(maps.Keys(n.asSynced)) {
		torn := n.asSynced[index].clone()
		for at := 0; at < blockSize; at += sectorSize {
			if survives() {
				copy(torn[at:at+sectorSize], n.blocks[index][at:])
			}
		}
		clear(torn[max(0, min(blockSize, after.size-index*blockSize)):])
		after.blocks[index] = torn
	}
	return after
}
