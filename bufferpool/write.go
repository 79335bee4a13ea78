package bufferpool

import (
	"cmp"
	"slices"

	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/trace"
	"github.com/hamaldb/hamal/internal/wal"
)

// batchPages is how many pages share one sync of the double-write file.
const batchPages = 64

// A DirtyPage is a line of the dirty-page table.
type DirtyPage struct {
	ID page.ID
	// RecoveryLSN is where redo must start to bring the disk's copy up to date.
	RecoveryLSN wal.LSN
}

// Checkpoint returns the dirty-page table. Every page that is not in it is
// durable as it was when the call began.
func (p *Pool) Checkpoint() ([]DirtyPage, error) {
	var table []DirtyPage
	p.writeMu.Lock()
	for _, f := range p.allFrames() {
		if from := f.recoveryLSN.Load(); from != 0 {
			// A dirty frame keeps its page, and only a write can clean it.
			table = append(table, DirtyPage{f.ID(), wal.LSN(from)})
		}
	}
	p.writeMu.Unlock()
	if err := p.files.handles.Sync(); err != nil {
		return nil, p.log.Fail(err)
	}
	return table, p.log.Err()
}

// WriteOlder writes the pages that have been dirty since before an LSN, except
// any that is being changed just then.
func (p *Pool) WriteOlder(than wal.LSN) error {
	type candidate struct {
		frame *Frame
		id    uint64
	}
	var old []candidate
	for _, f := range p.allFrames() {
		if from := wal.LSN(f.recoveryLSN.Load()); from != 0 && from < than {
			old = append(old, candidate{f, f.id.Load()})
		}
	}
	slices.SortFunc(old, func(a, b candidate) int { return cmp.Compare(a.id, b.id) })
	frames := make([]*Frame, len(old))
	for i, c := range old {
		frames[i] = c.frame
	}
	return p.write(frames)
}

func (p *Pool) write(frames []*Frame) error {
	for batch := range slices.Chunk(frames, batchPages) {
		if err := p.writeBatch(batch); err != nil {
			return err
		}
	}
	return nil
}

// writeBatch copies pages out and writes the copies, so that no latch is held
// during I/O. It never waits for a latch either: its caller may hold some.
func (p *Pool) writeBatch(frames []*Frame) error {
	p.writeMu.Lock()
	defer p.writeMu.Unlock()
	if err := p.log.Err(); err != nil {
		return err
	}
	copied := 0
	var newest wal.LSN
	for _, f := range frames {
		if !f.dirty() || !f.pin() {
			continue
		}
		defer f.unpin() // it must not be evicted, and read again, before it is written
		if f.latch.Try(latch.Shared) {
			// A page with no LSN is new, and the change that was to format it failed.
			if f.recoveryLSN.Swap(0) != 0 && f.Page.LSN() != 0 {
				*p.doubleWrite.staged(copied) = *f.Page
				newest = max(newest, f.Page.LSN())
				copied++
			}
			f.latch.Release(latch.Shared)
		}
	}
	if copied == 0 {
		return nil
	}
	if err := p.writeStaged(copied, newest); err != nil {
		return p.log.Fail(err)
	}
	return nil
}

func (p *Pool) writeStaged(count int, newest wal.LSN) error {
	// A failure that came while the pages were being copied may have left one half changed.
	if err := cmp.Or(p.log.Flush(newest), p.log.Err()); err != nil {
		return err
	}
	if err := p.doubleWrite.save(count); err != nil {
		return err
	}
	for i := range count {
		staged := p.doubleWrite.staged(i)
		p.events.Record(trace.PageWrite, uint64(staged.ID().Container), uint64(staged.ID().Number))
		if err := p.files.write(staged); err != nil {
			return err
		}
	}
	return nil
}

func (p *Pool) requestCleaning() {
	select {
	case p.wantClean <- struct{}{}:
	default:
	}
}

// cleanAhead is the background writer. It works in front of eviction, so that
// a miss seldom has to write before it can read.
func (p *Pool) cleanAhead() {
	for {
		select {
		case <-p.stop:
			return
		case <-p.wantClean:
			if p.write(p.nextVictims()) != nil {
				return // the store has stopped
			}
		}
	}
}
