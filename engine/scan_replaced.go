package engine

import (
	"bytes"

	"github.com/hamaldb/hamal/blink"
	"github.com/hamaldb/hamal/internal/wal"
)

// A transaction that deletes a row and inserts one with the same key gives the new
// entry any location, so it may land behind a cursor that is among that key's
// marked entries. A scan that holds no gap there would miss a key that was never
// absent. So it goes over them again, until it finds a row or sees the same twice.

// A markedRun is the marked entries of one key that a scan has passed in a row.
type markedRun struct {
	open       bool
	key        []byte
	start      blink.Cursor
	sum, prior wal.LSN // of their versions, this time over and the last
}

// locksGapsAsItGoes is false below RepeatableRead, and also for a unique key. That
// needs a gap only if it is absent, and to lock it sooner would stop the holder of
// the row from replacing it.
func (s *scan) locksGapsAsItGoes() bool { return s.tx.isolation.repeatable() && !s.options.Unique }

// passEntry moves past the entry that was peeked at.
func (s *scan) passEntry() {
	if run := &s.marked; s.entry.Deleted && !s.locksGapsAsItGoes() {
		if !run.open {
			run.open, run.key, run.sum, run.prior = true, append(run.key[:0], s.entry.Key...), 0, 0
			run.start.MoveTo(&s.cursor)
		}
		run.sum += s.entry.LSN
	}
	s.cursor.Pass(s.entry.Position)
}

// leavesMarked reports whether the entry that was peeked at lies beyond the run.
// A unique scan's whole range counts as one key.
func (s *scan) leavesMarked() bool {
	return s.marked.open && !s.options.Unique && !bytes.Equal(s.marked.key, s.entry.Key)
}

// revisitMarked goes back to the start of the run, unless there is no need.
func (s *scan) revisitMarked() bool {
	run := &s.marked
	if run.open = run.open && run.sum != run.prior; run.open {
		run.prior, run.sum = run.sum, 0
		s.cursor.MoveTo(&run.start)
	}
	return run.open
}
