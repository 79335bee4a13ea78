package handler

import (
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// A connection borrows a thread when it has sent busyCommands within busyWithin,
// and gives it back when it has sent none for as long, or finds itself in a crowd.
const (
	busyCommands = 32
	busyWithin   = 100 * time.Millisecond
	promptWithin = 100 * time.Microsecond
)

// A polled is a socket that Go's poller knows.
type polled interface {
	io.ReadWriteCloser
	syscall.Conn
	SetReadDeadline(time.Time) error
	SetWriteDeadline(time.Time) error
}

// A socket is a connection that can be taken from Go's poller, to be read by a
// thread that waits (see Threads). It goes back as soon as anything is wanted of
// it but a prompt read or write.
type socket struct {
	net.Conn
	threads *Threads // nil if it stays with the poller

	commands int // since the time below
	since    time.Time
	counted  time.Time // see Threads.crowded
	prompt   bool      // the last wait was short; the reader's own

	mu     sync.RWMutex // read-held while fd is in use
	polled polled       // nil while it has a thread
	fd     int
}

func newSocket(c net.Conn, threads *Threads) *socket {
	s := &socket{Conn: c}
	switch c.(type) {
	case *net.TCPConn, *net.UnixConn:
		s.threads, s.polled = threads, c.(polled)
	}
	return s
}

// expectCommand is called between commands, when nobody is reading or writing.
func (s *socket) expectCommand() {
	if s.commands++; s.threads == nil || s.commands < busyCommands {
		return
	}
	now := time.Now()
	busy := now.Sub(s.since) < busyWithin
	s.commands, s.since = 0, now
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.threads.crowded(&s.counted, now) {
		s.rejoinPoller()
	} else if busy && s.polled != nil && s.threads.borrow() && !s.leavePoller() {
		s.threads.giveBack()
	}
}

// leavePoller keeps a copy of the descriptor, and closes the one that the poller knows.
func (s *socket) leavePoller() bool {
	raw, err := s.polled.SyscallConn()
	if err != nil || raw.Control(func(fd uintptr) { s.fd, err = unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0) }) != nil || err != nil {
		return false
	}
	patience := unix.NsecToTimeval(int64(busyWithin))
	if unix.SetsockoptTimeval(s.fd, unix.SOL_SOCKET, unix.SO_RCVTIMEO, &patience) != nil || unix.SetNonblock(s.fd, false) != nil {
		unix.Close(s.fd)
		return false
	}
	s.polled.Close()
	s.polled = nil
	return true
}

// release gives back the thread, if it has one.
func (s *socket) release() {
	if s.threads != nil {
		s.withPoller()
	}
}

// withPoller returns the socket as the poller knows it.
func (s *socket) withPoller() polled {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.rejoinPoller()
	return s.polled
}

func (s *socket) rejoinPoller() {
	if s.polled == nil {
		_ = unix.SetNonblock(s.fd, true) // it fails only for a descriptor that is not open
		s.polled = os.NewFile(uintptr(s.fd), "socket")
		s.threads.giveBack()
	}
}

// withThread runs call on the descriptor. It returns the polled socket instead
// if there is one, or if call would have had to wait.
func (s *socket) withThread(call func(fd int) error) (polled, error) {
	s.mu.RLock()
	p, err := s.polled, error(unix.EINTR)
	for p == nil && errors.Is(err, unix.EINTR) {
		err = call(s.fd)
	}
	s.mu.RUnlock()
	switch {
	case p != nil:
		return p, nil
	case errors.Is(err, unix.EAGAIN):
		return s.withPoller(), nil
	}
	return nil, err
}

func (s *socket) Read(b []byte) (n int, err error) {
	if s.threads == nil {
		return s.Conn.Read(b)
	}
	p, err := s.withThread(func(fd int) (err error) {
		n, err = s.receive(fd, b)
		return err
	})
	switch {
	case p != nil:
		n, err = p.Read(b)
		return n, asNetError(err)
	case err == nil && n == 0 && len(b) > 0:
		return 0, io.EOF
	}
	return max(n, 0), err
}

// receive waits for some bytes. To be woken takes longer than a nearby client does
// to send its next command, so while that is so and cores are idle, it does not sleep.
func (s *socket) receive(fd int, b []byte) (n int, err error) {
	if !s.threads.spare() {
		return unix.Read(fd, b)
	}
	start := time.Now()
	for s.prompt && time.Since(start) < promptWithin {
		if n, _, err = unix.Recvfrom(fd, b, unix.MSG_DONTWAIT); !errors.Is(err, unix.EAGAIN) {
			return n, err
		}
		_, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0) // in case the client wants this very core
	}
	n, err = unix.Read(fd, b)
	s.prompt = time.Since(start) < promptWithin
	return n, err
}

func (s *socket) Write(b []byte) (written int, err error) {
	if s.threads == nil {
		return s.Conn.Write(b)
	}
	p, err := s.withThread(func(fd int) error {
		for written < len(b) {
			n, err := unix.SendmsgN(fd, b[written:], nil, nil, unix.MSG_DONTWAIT|unix.MSG_NOSIGNAL)
			if err != nil {
				return err
			}
			written += n
		}
		return nil
	})
	if p == nil {
		return written, err
	}
	n, err := p.Write(b[written:])
	return written + n, asNetError(err)
}

// asNetError makes a file's timeout a net.Error. TLS takes any other failure for final.
func asNetError(err error) error {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return os.ErrDeadlineExceeded
	}
	return err
}

// Close first ends any read that a thread waits in.
func (s *socket) Close() error {
	if s.threads == nil {
		return s.Conn.Close()
	}
	_, _ = s.withThread(func(fd int) error { return unix.Shutdown(fd, unix.SHUT_RDWR) }) // the peer may have gone already
	s.mu.Lock()
	defer s.mu.Unlock()
	s.rejoinPoller()
	return s.polled.Close()
}

func (s *socket) SetDeadline(t time.Time) error {
	return errors.Join(s.SetReadDeadline(t), s.SetWriteDeadline(t))
}

func (s *socket) SetReadDeadline(t time.Time) error {
	if s.threads == nil {
		return s.Conn.SetReadDeadline(t)
	}
	return s.withPoller().SetReadDeadline(t)
}

func (s *socket) SetWriteDeadline(t time.Time) error {
	if s.threads == nil {
		return s.Conn.SetWriteDeadline(t)
	}
	return s.withPoller().SetWriteDeadline(t)
}
