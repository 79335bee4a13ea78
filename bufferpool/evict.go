package bufferpool

import (
	"fmt"
	"time"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
)

// Replacement uses two queues. A page that was just read is on probation, and
// is evicted on reaching the front unless it was used again meanwhile. Only
// then is it protected: it goes round the other queue once for each use, up to
// maxUses. A scan therefore churns the probation queue and nothing else.
const (
	maxUses        = 3
	probationShare = 8 // one part in this many of the pool

	// Nobody holds a pin for long, so a pool with every frame pinned frees one soon.
	pinnedPause    = 200 * time.Microsecond
	pinnedPatience = 10 * time.Second
)

type queue []*Frame

func (q *queue) push(f *Frame) { *q = append(*q, f) }

func (q *queue) pop() *Frame {
	f := (*q)[0]
	*q = (*q)[1:]
	return f
}

// claimFrame returns a pinned frame for a page: its own, if somebody else has
// cached it meanwhile, or else one that is latched exclusively and yet to be filled.
func (p *Pool) claimFrame(id page.ID) (f *Frame, cached bool, err error) {
	for waited := time.Duration(0); waited < pinnedPatience; {
		p.mu.Lock()
		if f := p.pinCached(id); f != nil {
			p.mu.Unlock()
			return f, true, nil
		}
		f, dirty := p.victim()
		if f != nil {
			p.unlink(f)
			f.latch.Acquire(latch.Exclusive)
			f.pins.Store(1)
			p.link(f, id)
			p.probation.push(f)
			p.mu.Unlock()
			return f, false, nil
		}
		p.mu.Unlock()
		if len(dirty) == 0 {
			time.Sleep(pinnedPause)
			waited += pinnedPause
		} else if err := p.write(dirty); err != nil {
			return nil, false, err
		}
	}
	return nil, false, errcode.PoolFull.About(fmt.Sprintf("all %d pages are in use", p.capacity))
}

// victim claims a clean frame. Failing that, it returns dirty ones that would
// do once written. The mutex is held.
func (p *Pool) victim() (victim *Frame, dirty []*Frame) {
	for len(p.vacant) > 0 {
		f := p.vacant[len(p.vacant)-1]
		p.vacant = p.vacant[:len(p.vacant)-1]
		if f.pins.CompareAndSwap(0, claimed) {
			return f, nil
		}
		p.probation.push(f)
	}
	if len(p.frames) < p.capacity {
		return p.newFrame(), nil
	}

	passed := 0 // frames on probation that could not be taken
	for range (maxUses + 2) * p.capacity {
		q := &p.protected
		if len(p.protected) == 0 || len(p.probation) > max(p.capacity/probationShare, passed) {
			q = &p.probation
		}
		f := q.pop()
		if f.uses.Load() > 0 {
			f.uses.Add(-1)
			p.protected.push(f)
			continue
		}
		if f.pins.CompareAndSwap(0, claimed) {
			if !f.dirty() {
				return f, nil
			}
			f.pins.Store(0)
			dirty = append(dirty, f)
			p.requestCleaning()
		}
		if q.push(f); q == &p.probation {
			passed++
		}
		if len(dirty) == batchPages || len(dirty) > 0 && passed >= len(p.probation) {
			break
		}
	}
	return nil, dirty
}

// nextVictims returns the dirty frames that eviction will reach soonest.
func (p *Pool) nextVictims() (dirty []*Frame) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, q := range []queue{p.probation, p.protected} {
		for _, f := range q[:min(len(q)/2, 2*batchPages)] {
			if f.dirty() && f.uses.Load() == 0 {
				dirty = append(dirty, f)
			}
		}
	}
	return dirty
}

// discard forgets a container's pages, changed or not. Nobody may have one fixed.
func (p *Pool) discard(container page.ContainerID) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, q := range []*queue{&p.probation, &p.protected} {
		kept := (*q)[:0]
		for _, f := range *q {
			if f.ID().Container == container {
				p.unlink(f)
				p.vacant = append(p.vacant, f)
			} else {
				kept = append(kept, f)
			}
		}
		*q = kept
	}
}
