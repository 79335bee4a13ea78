// Package bufferpool keeps pages in memory.
//
// A caller fixes a page, which pins it in a frame and latches it, and unfixes
// it when done. The pool may write a page with uncommitted changes (steal), and
// need not write one at commit (no force). It keeps one rule in return: the log
// is durable up to a page's LSN before the page is written.
//
// This package is one layer of the engine. It is not meant for outside programs,
// which use package engine or gms.
package bufferpool

import (
	"errors"
	"math/bits"
	"sync"
	"sync/atomic"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/trace"
	"github.com/hamaldb/hamal/internal/vfs"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/registry"
)

// MinPages is the smallest pool.
const MinPages = 16

// A Validator checks the body of a page that was just read.
type Validator func(*page.Page) error

// Config is what a pool needs to open.
type Config struct {
	FS     vfs.FS
	Dir    string
	Pages  int
	Log    *wal.Log
	Types  *registry.Table[Validator]
	Events *trace.Ring
}

// A Pool is safe for concurrent use.
//
// Frames are found through a chained hash table that readers walk without a
// lock. A frame may be given to another page under their feet, so they check
// its id again after pinning it, and on any doubt repeat the search under the
// mutex, which is held for every change to the table.
type Pool struct {
	log     *wal.Log
	types   *registry.Table[Validator]
	events  *trace.Ring
	files   *containerFiles
	buckets []atomic.Pointer[Frame]
	shift   int

	mu        sync.Mutex
	capacity  int
	frames    []*Frame // every frame made so far; only appended to
	slab      []Frame  // made, and not yet among them
	vacant    []*Frame
	probation queue
	protected queue

	writeMu     sync.Mutex // held while pages are on their way to disk
	doubleWrite *doubleWrite

	wantClean  chan struct{}
	stop       chan struct{}
	background sync.WaitGroup
}

// Open makes a pool over a directory of containers, and repairs the pages that
// a crash tore. Frames are allocated as they are first needed.
func Open(cfg Config) (*Pool, error) {
	order := bits.Len(uint(cfg.Pages)) + 1
	files := vfs.WatchSyncs(cfg.FS, cfg.Log.Fail)
	p := &Pool{
		log:       cfg.Log,
		types:     cfg.Types,
		events:    cfg.Events,
		files:     &containerFiles{fs: files, dir: cfg.Dir, handles: vfs.NewHandles(files, openContainers)},
		buckets:   make([]atomic.Pointer[Frame], 1<<order),
		shift:     64 - order,
		capacity:  max(cfg.Pages, MinPages),
		wantClean: make(chan struct{}, 1),
		stop:      make(chan struct{}),
	}
	var err error
	if p.doubleWrite, err = openDoubleWrite(p.files); err != nil {
		_ = p.files.handles.Close() // the first error says more
		return nil, err
	}
	p.background.Go(p.cleanAhead)
	return p, nil
}

// Close stops the pool and drops its pages, written or not.
func (p *Pool) Close() error {
	close(p.stop)
	p.background.Wait()
	p.writeMu.Lock() // an eviction may still be writing
	defer p.writeMu.Unlock()
	return errors.Join(p.doubleWrite.file.Close(), p.files.handles.Close())
}

// Fix pins and latches a page, reading it if needed.
func (p *Pool) Fix(id page.ID, mode latch.Mode) (*Frame, error) {
	return p.fix(id, mode, forUse)
}

// FixOnce is Fix in shared mode for a scan: the visit does not count as a
// reason to keep the page.
func (p *Pool) FixOnce(id page.ID) (*Frame, error) {
	return p.fix(id, latch.Shared, forScan)
}

// FixNew fixes a page exclusively without reading it. The caller formats it.
func (p *Pool) FixNew(id page.ID) (*Frame, error) {
	return p.fix(id, latch.Exclusive, forFormat)
}

type purpose uint8

const (
	forUse purpose = iota
	forScan
	forFormat
)

func (p *Pool) fix(id page.ID, mode latch.Mode, why purpose) (*Frame, error) {
	for {
		f := p.pinCached(id)
		if f == nil {
			var err error
			if f, err = p.pinMissing(id, why); err != nil {
				return nil, err
			}
		} else if why != forScan && f.uses.Load() < maxUses {
			f.uses.Add(1)
		}
		f.latch.Acquire(mode)
		if f.id.Load() == id.Pack() {
			return f, nil
		}
		f.Unfix(mode) // another's read of it failed; try ourselves
	}
}

func (p *Pool) bucket(packed uint64) *atomic.Pointer[Frame] {
	return &p.buckets[packed*0x9e3779b97f4a7c15>>p.shift]
}

// pinCached can miss a cached page only when the mutex is not held.
func (p *Pool) pinCached(id page.ID) *Frame {
	packed := id.Pack()
	for f := p.bucket(packed).Load(); f != nil; f = f.next.Load() {
		if f.id.Load() != packed || !f.pin() {
			continue
		}
		if f.id.Load() == packed {
			return f
		}
		f.unpin()
	}
	return nil
}

// pinMissing brings a page into a frame. The frame is latched before it can be
// found, so that others who want the page wait for this one read.
func (p *Pool) pinMissing(id page.ID, why purpose) (*Frame, error) {
	f, cached, err := p.claimFrame(id)
	if err != nil || cached {
		return f, err
	}
	defer f.latch.Release(latch.Exclusive)
	if why == forFormat {
		f.Page.Format(id, 0)
		return f, nil
	}
	p.events.Record(trace.PageRead, uint64(id.Container), uint64(id.Number))
	if err := p.read(id, f.Page); err != nil {
		p.mu.Lock()
		p.unlink(f)
		p.mu.Unlock()
		f.unpin()
		return nil, err
	}
	return f, nil
}

func (p *Pool) read(id page.ID, into *page.Page) error {
	if err := p.files.read(id, into); err != nil {
		return err
	}
	if !into.Intact() {
		return p.Damaged(id, "wrong checksum")
	}
	if into.ID() != id {
		return p.Damaged(id, "holds "+into.ID().String())
	}
	if into.LSN() >= p.log.End() {
		return p.Damaged(id, "is newer than the log")
	}
	validate, err := p.types.Lookup(into.Type())
	if err == nil {
		err = (*validate)(into)
	}
	if err != nil {
		return p.Damaged(id, errcode.Subject(err))
	}
	return nil
}

// link makes a frame findable. The mutex is held.
func (p *Pool) link(f *Frame, id page.ID) {
	head := p.bucket(id.Pack())
	f.id.Store(id.Pack())
	f.next.Store(head.Load())
	head.Store(f)
}

// unlink makes a frame hold no page. The mutex is held.
func (p *Pool) unlink(f *Frame) {
	packed := f.id.Swap(noPage)
	if packed == noPage {
		return
	}
	at := p.bucket(packed)
	for at.Load() != f {
		at = &at.Load().next
	}
	at.Store(f.next.Load())
	f.uses.Store(0)
	f.recoveryLSN.Store(0)
}

func (p *Pool) allFrames() []*Frame {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.frames
}
