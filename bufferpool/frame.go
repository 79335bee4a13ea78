package bufferpool

import (
	"sync/atomic"

	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/wal"
)

const (
	noPage  = 0  // as a frame's id
	claimed = -1 // as a frame's pins: it is being given to another page
)

// A Frame holds one page. Its methods and Page may be used only while it is fixed.
type Frame struct {
	Page *page.Page

	latch       latch.Latch
	id          atomic.Uint64
	next        atomic.Pointer[Frame]
	pins        atomic.Int32
	uses        atomic.Int32
	recoveryLSN atomic.Uint64 // no change that the disk lacks is older; zero when clean
}

// ID returns the page's id.
func (f *Frame) ID() page.ID { return page.Unpack(f.id.Load()) }

// Unfix releases the latch, held in the given mode, and the pin.
func (f *Frame) Unfix(mode latch.Mode) {
	f.latch.Release(mode)
	f.unpin()
}

// Upgrade turns an update latch into an exclusive one.
func (f *Frame) Upgrade() { f.latch.Upgrade() }

// Downgrade turns an exclusive latch into an update latch.
func (f *Frame) Downgrade() { f.latch.Downgrade(latch.Exclusive, latch.Update) }

// MarkDirty says that the page will get a change at or after an LSN. Call it
// under the exclusive latch and before logging the change: a checkpoint that
// begins after the record must find the page in the dirty-page table.
func (f *Frame) MarkDirty(from wal.LSN) {
	if !f.dirty() {
		f.recoveryLSN.Store(uint64(from))
	}
}

func (f *Frame) dirty() bool { return f.recoveryLSN.Load() != 0 }

func (f *Frame) pin() bool {
	for {
		n := f.pins.Load()
		if n == claimed {
			return false
		}
		if f.pins.CompareAndSwap(n, n+1) {
			return true
		}
	}
}

func (f *Frame) unpin() { f.pins.Add(-1) }
