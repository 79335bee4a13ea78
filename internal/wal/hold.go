package wal

import "slices"

// A Hold keeps the log from being recycled from some record on, while that part
// is being copied.
type Hold struct {
	log  *Log
	from LSN // guarded by the log's controlMu
}

// Hold keeps all that the log has now.
func (l *Log) Hold() *Hold {
	l.controlMu.Lock()
	defer l.controlMu.Unlock()
	h := &Hold{l, l.control.start}
	l.holds = append(l.holds, h)
	return h
}

// Advance lets go of the records before one.
func (h *Hold) Advance(to LSN) {
	h.log.controlMu.Lock()
	defer h.log.controlMu.Unlock()
	h.from = max(h.from, to)
}

// Release lets go of all. The next checkpoint recycles it.
func (h *Hold) Release() {
	h.log.controlMu.Lock()
	defer h.log.controlMu.Unlock()
	h.log.holds = slices.DeleteFunc(h.log.holds, func(other *Hold) bool { return other == h })
}

// Needed returns the LSN of the oldest record that the last checkpoint asked to
// keep. Older ones are kept only for a Hold.
func (l *Log) Needed() LSN {
	l.controlMu.Lock()
	defer l.controlMu.Unlock()
	return l.needed
}

// oldestHeld is called with controlMu held.
func (l *Log) oldestHeld() LSN {
	oldest := l.needed
	for _, h := range l.holds {
		oldest = min(oldest, h.from)
	}
	return oldest
}
