package handler

import (
	"io"
	"net"
	"os"
	"runtime"
	"sync/atomic"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// lingerFor is how long a connection that has the server to itself looks for
// its next command before it sleeps.
var lingerFor, _ = time.ParseDuration(os.Getenv("X_LINGER"))
var xYield = os.Getenv("X_YIELD") != ""

// A quickSocket saves most of what a short statement costs: waking threads.
//
// Its system calls cannot block, so it makes them without telling Go's
// scheduler, which would wake a thread to stand by. And while one client sends
// statement after statement and no other sends any, it does not sleep between
// them, since to be woken takes longer than the client does to answer.
type quickSocket struct {
	net.Conn
	raw    syscall.RawConn
	latest *atomic.Pointer[quickSocket] // the last of the server's to read

	in, out     transfer
	read, write func(fd uintptr) bool // made once, to allocate nothing
	lingers     bool                  // the last wait was short
	since       time.Time
}

type transfer struct {
	buffer []byte
	done   int
	errno  syscall.Errno
}

type sockets struct{ latest atomic.Pointer[quickSocket] }

func (s *sockets) quicken(c net.Conn) net.Conn {
	var plain syscall.Conn
	switch c := c.(type) {
	case *net.TCPConn:
		plain = c
	case *net.UnixConn:
		plain = c
	default:
		return c
	}
	raw, err := plain.SyscallConn()
	if err != nil || os.Getenv("X_RAW") == "" {
		return c
	}
	q := &quickSocket{Conn: c, raw: raw, latest: &s.latest}
	q.read, q.write = q.receive, q.send
	return q
}

func (q *quickSocket) Read(p []byte) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	q.in, q.since = transfer{buffer: p}, time.Time{}
	err := q.raw.Read(q.read)
	in := q.in
	q.in.buffer = nil
	if q.latest.Load() != q {
		q.latest.Store(q)
		q.lingers = false
	} else if !q.since.IsZero() {
		q.lingers = time.Since(q.since) < 2*lingerFor && runtime.GOMAXPROCS(0) > 1
	}
	switch {
	case err != nil:
		return 0, err
	case in.errno != 0:
		return 0, os.NewSyscallError("read", in.errno)
	case in.done == 0:
		return 0, io.EOF
	}
	return in.done, nil
}

// receive reports false to sleep until there is something to read.
func (q *quickSocket) receive(fd uintptr) bool {
	for {
		if q.in.call(unix.SYS_RECVFROM, fd, 0); q.in.errno != unix.EAGAIN {
			return true
		}
		if q.latest.Load() != q {
			return false
		}
		if q.since.IsZero() {
			q.since = time.Now()
		}
		if !q.lingers || time.Since(q.since) > lingerFor {
			return false
		}
		if xYield {
			_, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0) // the client may be waiting for this very core
		}
	}
}

func (q *quickSocket) Write(p []byte) (int, error) {
	q.out = transfer{buffer: p}
	err := q.raw.Write(q.write)
	if q.out.buffer = nil; err == nil && q.out.errno != 0 {
		err = os.NewSyscallError("write", q.out.errno)
	}
	return q.out.done, err
}

// send reports false to sleep until there is room.
func (q *quickSocket) send(fd uintptr) bool {
	for q.out.errno = 0; q.out.done < len(q.out.buffer) && q.out.errno == 0; {
		q.out.call(unix.SYS_SENDTO, fd, unix.MSG_NOSIGNAL)
	}
	return q.out.errno != unix.EAGAIN
}

func (t *transfer) call(trap, fd, flags uintptr) {
	rest := t.buffer[t.done:]
	for t.errno = unix.EINTR; t.errno == unix.EINTR; {
		var n uintptr
		if n, _, t.errno = unix.RawSyscall6(trap, fd, uintptr(unsafe.Pointer(&rest[0])), uintptr(len(rest)), flags, 0, 0); t.errno == 0 {
			t.done += int(n)
		}
	}
}
