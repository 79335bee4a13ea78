// Package trace keeps the engine's most recent events, to be dumped when it
// stops on a fault. Recording takes no lock and allocates nothing.
package trace

import (
	"fmt"
	"sync/atomic"
	"time"
)

// Capacity is the number of events that a Ring remembers.
const Capacity = 5000

// A Kind is a kind of event. Each carries two numbers.
type Kind uint8

// The kinds.
const (
	Commit Kind = iota
	Undo
	LogSync
	PageRead
	PageWrite
	Checkpoint
	LockWait
	Deadlock
	Split
	Link
	Unlink
	Merge
	Redistribute
	Grow
	Shrink
	kinds
)

func (k Kind) format() string {
	return [kinds]string{
		Commit:       "commit tx=%d lsn=%d",
		Undo:         "undo tx=%d lsn=%d",
		LogSync:      "log-sync from=%d to=%d",
		PageRead:     "page-read container=%d page=%d",
		PageWrite:    "page-write container=%d page=%d",
		Checkpoint:   "checkpoint begin=%d keep=%d",
		LockWait:     "lock-wait owner=%d container=%d",
		Deadlock:     "deadlock requester=%d victim=%d",
		Split:        "split container=%d page=%d",
		Link:         "link container=%d page=%d",
		Unlink:       "unlink container=%d page=%d",
		Merge:        "merge container=%d page=%d",
		Redistribute: "redistribute container=%d page=%d",
		Grow:         "grow container=%d page=%d",
		Shrink:       "shrink container=%d page=%d",
	}[k]
}

// A Ring holds the last Capacity events, and counts all of them by kind. The
// zero value is empty.
type Ring struct {
	last   atomic.Uint64
	counts [kinds]atomic.Uint64
	slots  [Capacity]slot
}

// A slot's sequence number is zero while its other fields change, so that a
// dump can tell a whole event from one that is being overwritten.
type slot struct {
	sequence atomic.Uint64
	kind     atomic.Uint32
	time     atomic.Int64
	a, b     atomic.Uint64
}

// Record adds an event.
func (r *Ring) Record(k Kind, a, b uint64) {
	r.counts[k].Add(1)
	n := r.last.Add(1)
	s := &r.slots[n%Capacity]
	s.sequence.Store(0)
	s.kind.Store(uint32(k))
	s.time.Store(time.Now().UnixNano())
	s.a.Store(a)
	s.b.Store(b)
	s.sequence.Store(n)
}

// Count says how many events of a kind were ever recorded.
func (r *Ring) Count(k Kind) uint64 { return r.counts[k].Load() }

// Dump returns the remembered events as lines, oldest first.
func (r *Ring) Dump() []string {
	var lines []string
	last := r.last.Load()
	for n := max(last, Capacity) - Capacity + 1; n <= last; n++ {
		s := &r.slots[n%Capacity]
		before := s.sequence.Load()
		at := time.Unix(0, s.time.Load()).UTC().Format("15:04:05.000000 ")
		line := at + fmt.Sprintf(Kind(s.kind.Load()).format(), s.a.Load(), s.b.Load())
		if before == n && s.sequence.Load() == n {
			lines = append(lines, line)
		}
	}
	return lines
}
