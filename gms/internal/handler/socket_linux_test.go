package handler

import (
	"bytes"
	"io"
	"net"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func (s *socket) hasThread() bool {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.polled == nil
}

// busyPair returns a socket that has borrowed a thread, and its client.
func busyPair(t *testing.T, threads *Threads) (*socket, net.Conn) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer l.Close()
	client, err := net.Dial("tcp", l.Addr().String())
	require.NoError(t, err)
	accepted, err := l.Accept()
	require.NoError(t, err)
	s := newSocket(accepted, threads)
	t.Cleanup(func() {
		client.Close()
		s.Close()
		require.Zero(t, threads.lent.Load())
	})
	for !s.hasThread() {
		s.expectCommand()
	}
	return s, client
}

func TestASocketWithAThread(t *testing.T) {
	threads, b := NewThreads(), make([]byte, 4)

	t.Run("loses no byte as it goes back to the poller", func(t *testing.T) {
		s, client := busyPair(t, threads)
		sent := bytes.Repeat([]byte("0123456789"), 4<<20) // far more than the system buffers
		go func() { _, _ = io.Copy(client, client) }()
		go func() { _, _ = s.Write(sent) }()
		got := make([]byte, len(sent))
		_, err := io.ReadFull(s, got)
		require.NoError(t, err)
		require.True(t, bytes.Equal(sent, got))
	})
	t.Run("gives it back when idle, and goes on waiting", func(t *testing.T) {
		s, client := busyPair(t, threads)
		go func() {
			for s.hasThread() {
				time.Sleep(time.Millisecond)
			}
			_, _ = client.Write([]byte("late"))
		}()
		_, err := io.ReadFull(s, b)
		require.NoError(t, err)
		require.Equal(t, "late", string(b))
	})
	t.Run("gives it back in a crowd", func(t *testing.T) {
		threads := NewThreads()
		s, _ := busyPair(t, threads)
		for range threadsPerCore*threads.cores + 1 {
			threads.crowded(new(time.Time), time.Now().Add(time.Hour)) // a period that outlasts the test
		}
		for range 3 * busyCommands {
			s.expectCommand()
		}
		require.False(t, s.hasThread())
	})
	t.Run("keeps a deadline", func(t *testing.T) {
		s, _ := busyPair(t, threads)
		require.NoError(t, s.SetDeadline(time.Now()))
		_, err := s.Read(b)
		require.ErrorIs(t, err, os.ErrDeadlineExceeded)
		require.Implements(t, (*net.Error)(nil), err, "or TLS would not go on after it")
		_, err = s.Write(b)
		require.Implements(t, (*net.Error)(nil), err)
	})
	t.Run("sees its client go", func(t *testing.T) {
		s, client := busyPair(t, threads)
		client.Close()
		_, err := s.Read(b)
		require.ErrorIs(t, err, io.EOF)
	})
	t.Run("is closed under its reader, for good", func(t *testing.T) {
		s, client := busyPair(t, threads)
		go s.Close()
		_, err := s.Read(b)
		require.Error(t, err)
		_, err = client.Read(b)
		require.ErrorIs(t, err, io.EOF)
	})
}
