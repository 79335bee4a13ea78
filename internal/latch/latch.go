// Package latch provides the short physical lock that guards a page.
//
//	           held: Shared  Update  Exclusive
//	Shared            yes     yes     no
//	Update            yes     no      no
//	Exclusive         no      no      no
//
// Latches have no owner and no deadlock detection. Their users stay safe by
// taking them in a fixed order, and by upgrading only the latch taken last.
package latch

import "sync"

// A Mode is a way to hold a latch.
type Mode uint8

// The modes, weakest first.
const (
	Shared Mode = iota
	Update
	Exclusive
)

// A Latch is free in its zero value. A waiting writer holds back new readers.
type Latch struct {
	writer  sync.Mutex   // held in Update and Exclusive
	content sync.RWMutex // read-held in Shared, write-held in Exclusive
}

// Acquire waits for the latch.
func (l *Latch) Acquire(m Mode) {
	if m == Shared {
		l.content.RLock()
		return
	}
	l.writer.Lock()
	if m == Exclusive {
		l.content.Lock()
	}
}

// Try takes the latch only if that needs no wait.
func (l *Latch) Try(m Mode) bool {
	if m == Shared {
		return l.content.TryRLock()
	}
	if !l.writer.TryLock() {
		return false
	}
	if m == Exclusive && !l.content.TryLock() {
		l.writer.Unlock()
		return false
	}
	return true
}

// Release gives up a latch held in mode m.
func (l *Latch) Release(m Mode) {
	if m == Shared {
		l.content.RUnlock()
		return
	}
	if m == Exclusive {
		l.content.Unlock()
	}
	l.writer.Unlock()
}

// Upgrade turns Update into Exclusive once the readers have left.
func (l *Latch) Upgrade() { l.content.Lock() }

// Downgrade weakens the latch without letting another writer in between.
func (l *Latch) Downgrade(from, to Mode) {
	if from == Exclusive {
		l.content.Unlock()
	}
	if to == Shared {
		l.content.RLock()
		l.writer.Unlock()
	}
}
