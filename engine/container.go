package engine

import (
	"fmt"
	"sync/atomic"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/space"
	"github.com/hamaldb/hamal/txmgr"
)

// A container is what heaps and trees have in common.
type container struct {
	store   *Store
	space   *space.Space
	table   page.ContainerID // the heap whose lock guards it
	creator txmgr.TxID
	dropped atomic.Bool // set before the dropper's locks are freed
}

// ID returns the id by which the store finds it again.
func (c *container) ID() ID { return ID(c.space.ID) }

func (c *container) name() string { return fmt.Sprintf("container %d", c.space.ID) }

// Size returns how many bytes its pages take.
func (c *container) Size() (int64, error) {
	if err := c.exists(); err != nil {
		return 0, err
	}
	pages, err := c.space.Pages()
	return int64(pages) * page.Size, err
}

func (c *container) exists() error {
	if c.dropped.Load() {
		return errcode.Dropped.About(c.name())
	}
	return nil
}

func (c *container) lock(tx *Tx, m LockMode) error {
	if tx.store != c.store {
		return errcode.Invalid.About("the transaction belongs to another store")
	}
	if err := tx.ready(m); err != nil {
		return err
	}
	if err := tx.inner.LockTable(c.table, lock.Mode(m)); err != nil {
		return err
	}
	return c.exists()
}

// write is lock, for a change.
func (c *container) write(tx *Tx, m LockMode) error {
	if tx.readOnly {
		return ErrReadOnly
	}
	return c.lock(tx, m)
}
