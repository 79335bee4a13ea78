package wal

import (
	"time"

	"github.com/hamaldb/hamal/internal/trace"
)

const flushInterval = time.Second

// Flush returns once the record at an LSN, and all before it, are durable.
//
// This is group commit. One caller at a time writes and syncs everything
// appended so far. Those who arrive meanwhile wait, and the first of them to
// wake does the same for all the rest.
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
		l.flushOrWait()
	}
	return nil
}

// flushOrWait lets go of the mutex for the length of one flush.
func (l *Log) flushOrWait() {
	if l.flushing {
		l.flushed.Wait()
		return
	}
	l.flushing = true
	from, to := l.Durable(), l.End()
	l.mu.Unlock()
	err := l.writeOut(from, to)
	if err != nil {
		_ = l.Fail(err) // every waiter reads it from Err
	}
	l.mu.Lock()
	if err == nil {
		l.durable.Store(uint64(to))
	}
	l.flushing = false
	l.flushed.Broadcast()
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
