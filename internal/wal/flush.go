package wal

import (
	"sync"
	"time"

	"github.com/hamaldb/hamal/internal/trace"
)

const flushInterval = time.Second

// flushes is the state of group commit. The log's mutex guards it.
//
// One flush at a time writes and syncs everything appended so far. Those who
// arrive meanwhile wait for the next, and share it. A caller who finds no flush
// under way does it itself, to spare waking a thread. If others are waiting when
// it is done, a goroutine takes over, and flushes back to back until none is.
type flushes struct {
	busy   bool
	number int          // of the latest to start
	to     LSN          // how far that one goes
	wanted bool         // somebody waits for the one after it
	done   [2]sync.Cond // by number, so that nobody is woken for nothing
}

// Flush returns once the record at an LSN, and all before it, are durable.
func (l *Log) Flush(at LSN) error {
	at = min(at, l.End()-1)
	if at < l.Durable() {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	for at >= l.Durable() {
		if err := l.Err(); err != nil {
			return err
		}
		l.flushOrWait(at)
	}
	return nil
}

// flushOrWait lets go of the mutex until a flush has ended. The LSN is not durable.
func (l *Log) flushOrWait(at LSN) {
	switch f := &l.flushes; {
	case !f.busy:
		f.busy = true
		if l.flush(); f.busy {
			go l.flushForOthers()
		}
	case at < f.to:
		f.done[f.number%2].Wait()
	default:
		f.wanted = true
		f.done[(f.number+1)%2].Wait()
	}
}

// awaitFlushes returns once no flush is under way. The log has stopped, so none
// that starts later writes anything.
func (l *Log) awaitFlushes() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for l.flushes.busy {
		l.flushOrWait(l.End())
	}
}

func (l *Log) flushForOthers() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for l.flushes.busy {
		l.flush()
	}
}

// flush does one flush, and leaves the log busy only if another is wanted.
func (l *Log) flush() {
	f, from := &l.flushes, l.Durable()
	f.number, f.to, f.wanted = f.number+1, l.End(), false
	l.mu.Unlock()
	err := l.Err()
	if err == nil {
		if err = l.writeOut(from, f.to); err != nil {
			_ = l.Fail(err) // every waiter reads it from Err
		}
	}
	l.mu.Lock()
	if err == nil {
		l.durable.Store(uint64(f.to))
	}
	f.busy = f.wanted
	f.done[f.number%2].Broadcast()
}

func (l *Log) writeOut(from, to LSN) error {
	head, tail := l.ringSlices(from, int(to-from))
	if err := l.segments.write(head, from); err != nil {
		return err
	}
	if err := l.segments.write(tail, from+LSN(len(head))); err != nil {
		return err
	}
	l.events.Record(trace.LogSync, uint64(from), uint64(to))
	return l.segments.handles.Sync()
}

// maintain flushes what nobody has asked to flush, and prepares the next
// segment before an append has to wait for it.
func (l *Log) maintain() {
	ticker := time.NewTicker(flushInterval)
	defer ticker.Stop()
	lowOnSpace := l.lowOnSpace
	for {
		select {
		case <-l.stop:
			return
		case <-ticker.C:
			lowOnSpace = l.lowOnSpace
			_ = l.Flush(l.End()) // a failure has stopped the log
		case <-lowOnSpace:
			l.mu.Lock()
			needed := l.End() + LSN(l.reserved+headroom+margin)
			l.mu.Unlock()
			if l.segments.growTo(needed+l.segments.size/2) != nil {
				lowOnSpace = nil // until the next tick; the append that needs the space will report
			}
		}
	}
}
