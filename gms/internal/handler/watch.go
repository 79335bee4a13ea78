package handler

import (
	"os"
	"time"
)

// watchEvery is how often the watcher looks at each connection.
const watchEvery = 100 * time.Millisecond

// A state is what a connection is doing. It is kept in the low bits of
// connection.phase, under a count of changes: a phase that the watcher sees
// twice has lasted all the while.
type state uint64

const (
	loggingIn state = iota
	idle
	running
	watched   // running, while another goroutine reads ahead on the socket
	receiving // running, and reading the socket itself
	leaving

	stateMask = 7
)

// A sighting is a phase, and when the watcher first saw it.
type sighting struct {
	phase uint64
	since time.Time
}

// enter changes the state. When it returns, only its caller uses the socket.
func (c *connection) enter(next state) {
	count := (c.phase.Load() | stateMask) + 1
	if state(c.phase.Swap(count|uint64(next))&stateMask) != watched {
		return
	}
	// Setting a deadline fails only on a closed socket, which ends the read too.
	_ = c.socket.SetReadDeadline(time.Unix(1, 0))
	<-c.peeked
	_ = c.socket.SetReadDeadline(time.Time{})
}

func (s *Server) watch() {
	ticker := time.NewTicker(watchEvery)
	defer ticker.Stop()
	for {
		select {
		case <-s.ctx.Done():
			return
		case now := <-ticker.C:
			s.mu.Lock()
			for c := range s.connections {
				c.look(now)
			}
			s.mu.Unlock()
		}
	}
}

func (c *connection) look(now time.Time) {
	phase := c.phase.Load()
	if phase != c.seen.phase {
		c.seen = sighting{phase, now}
		return
	}
	switch state(phase & stateMask) {
	case idle:
		if now.Sub(c.seen.since) >= time.Duration(c.idleLimit.Load()) {
			c.HangUp()
		}
	case running:
		if c.phase.CompareAndSwap(phase, phase&^stateMask|uint64(watched)) {
			go c.peek()
		}
	}
}

// peek interrupts a statement whose client has gone. It might otherwise wait
// for a lock, and hold its own, long after anyone cares.
func (c *connection) peek() {
	c.socket.release() // so that enter can end the read at once
	if err := c.wire.AwaitInput(); err != nil && !os.IsTimeout(err) {
		c.cancel()
	}
	c.peeked <- struct{}{}
}
