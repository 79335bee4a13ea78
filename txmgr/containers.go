package txmgr

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/internal/wire"
)

// The log and its checkpoints say which containers exist, and the files follow.
// A file is made before the record that creates its container, and removed after
// the record that ends it is durable. So a crash never leaves a container
// without a file, and restart finishes the job by removing every file without a
// container.

// The commit record lists the containers that its transaction drops.
const (
	dropCost = binary.MaxVarintLen32
	maxDrops = 25_000 // which fit in one record
)

// A Container describes a container that exists.
type Container struct {
	Parent  page.ContainerID // the heap that a tree indexes; zero for a heap
	Creator TxID
}

// Container looks a container up.
func (m *Manager) Container(id page.ContainerID) (Container, bool) {
	m.containerMu.RLock()
	defer m.containerMu.RUnlock()
	c, ok := m.containers[id]
	return c, ok
}

// Children returns the containers with a given parent, in order.
func (m *Manager) Children(parent page.ContainerID) []page.ContainerID {
	m.containerMu.RLock()
	defer m.containerMu.RUnlock()
	var ids []page.ContainerID
	for id, c := range m.containers {
		if c.Parent == parent {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}

// CreateContainer makes an empty container, which a rollback removes.
func (t *Tx) CreateContainer(parent page.ContainerID) (page.ContainerID, error) {
	if err := t.startWriting(); err != nil {
		return 0, err
	}
	m := t.m
	m.containerMu.Lock()
	id := m.nextContainer
	m.nextContainer++
	m.containerMu.Unlock()

	err := m.cfg.Pool.CreateContainer(id)
	if err == nil {
		err = t.logCreate(id, parent)
	}
	if err != nil {
		m.removeContainers([]page.ContainerID{id})
		return 0, err
	}
	return id, nil
}

func (t *Tx) logCreate(id, parent page.ContainerID) error {
	head := len(t.startRecord(kindCreate, t.undoNext))
	t.buf = wire.AppendUint(wire.AppendUint(t.buf, id), parent)
	t.m.containerMu.Lock()
	defer t.m.containerMu.Unlock()
	_, err := t.appendUndoable(head)
	if err == nil {
		t.m.containers[id] = Container{parent, t.id}
	}
	return err
}

func (t *Tx) undoCreate() error {
	in := wire.NewReader(t.undoing.body)
	ids := []page.ContainerID{page.ContainerID(in.Uint())}
	if err := in.Err(); err != nil {
		return err
	}
	t.buf = appendContainers(t.startRecord(kindUncreate, t.undoing.undoNext), ids)
	at, err := t.appendRemoval(ids, t.undoing.undoNext, undoCost(t.undoing.body))
	if err == nil {
		err = t.m.cfg.Log.Flush(at)
	}
	if err == nil {
		t.m.removeContainers(ids)
	}
	return err
}

// DropContainer has a container removed if the transaction commits. This is a
// post-commit action: it cannot be undone, so it waits until nothing can ask for that.
func (t *Tx) DropContainer(id page.ContainerID) error {
	if err := t.startWriting(); err != nil {
		return err
	}
	if len(t.drops) == maxDrops {
		return errcode.Invalid.About(fmt.Sprintf("one transaction can drop at most %d heaps and trees", maxDrops))
	}
	// This record does nothing, but a transaction with none would log no commit.
	t.startRecord(kindCompensation, t.undoNext)
	if _, err := t.appendForward(dropCost); err != nil {
		return err
	}
	t.drops = append(t.drops, id)
	return nil
}

// Drops reports whether the transaction has dropped a container.
func (t *Tx) Drops(id page.ContainerID) bool { return slices.Contains(t.drops, id) }

// appendRemoval logs t.buf, a record that ends some containers.
func (t *Tx) appendRemoval(ids []page.ContainerID, undoNext wal.LSN, release int64) (wal.LSN, error) {
	if len(ids) == 0 {
		return t.appendReserved(undoNext, release)
	}
	t.m.containerMu.Lock()
	defer t.m.containerMu.Unlock()
	at, err := t.appendReserved(undoNext, release)
	if err == nil {
		for _, id := range ids {
			delete(t.m.containers, id)
		}
	}
	return at, err
}

// removeContainers removes the files of containers that no longer exist. The
// transaction's locks keep others out of them, but purge takes no locks.
func (m *Manager) removeContainers(ids []page.ContainerID) {
	for _, id := range ids {
		m.WithoutPurge(func() { m.cfg.OnRemove(id) })
		if err := m.cfg.Pool.RemoveContainer(id); err != nil {
			m.cfg.OnTrouble(err) // the next restart tries again
		}
	}
}

func (m *Manager) copyContainers() (map[page.ContainerID]Container, page.ContainerID) {
	m.containerMu.RLock()
	defer m.containerMu.RUnlock()
	return maps.Clone(m.containers), m.nextContainer
}
