// Package protocol reads and writes the command phase of MySQL's protocol:
// everything after the login, which is vitess's.
//
// Vitess's own command loop cannot serve a transactional engine. It parses
// COM_STMT_PREPARE before any hook runs, hangs up when an error follows a row,
// bounds no packet, logs the bytes of those it does not know, and binds 5
// microseconds as half a second.
//
// A message is carried in packets:
//
//	length (3, little-endian) | sequence (1) | payload
//
// A payload of the greatest length continues in the next packet. Each command
// starts the sequence at 0, and its reply counts on from there.
package protocol

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"slices"
	"time"

	"github.com/dolthub/vitess/go/mysql"
)

const (
	headerSize = 4
	maxPayload = mysql.MaxPacketSize

	readBuffer = 16 << 10
	spillAt    = 32 << 10  // a longer reply is sent in parts
	keepAtMost = 256 << 10 // a larger buffer is not kept for the next command
)

// Failures after which the stream cannot be trusted.
var (
	ErrTooLong    = errors.New("packet is too long")
	ErrOutOfOrder = errors.New("packets are out of order")
)

// A Conn is the server's end of a connection. Replies are buffered until Flush.
type Conn struct {
	// Status and Warnings go into each packet that ends a result.
	Status, Warnings uint16
	// Patience is how long a running statement, which may hold locks, waits for
	// its client to take rows or to send a file. Zero is for ever.
	Patience time.Duration

	socket   net.Conn
	in       *bufio.Reader
	sendsEOF bool // the client predates CLIENT_DEPRECATE_EOF
	sequence byte
	message  []byte // the last one read
	out      []byte
	start    int    // in out, of the packet being written
	scratch  []byte // for one value's text
}

// NewConn takes over a socket whose client has logged in with these capabilities.
func NewConn(socket net.Conn, capabilities uint32) *Conn {
	return &Conn{
		socket:   socket,
		in:       bufio.NewReaderSize(socket, readBuffer),
		sendsEOF: capabilities&mysql.CapabilityClientDeprecateEOF == 0,
	}
}

// ReadCommand returns the next command, of at most limit bytes. It is valid
// until the next read.
func (c *Conn) ReadCommand(limit int) ([]byte, error) {
	c.sequence = 0
	return c.read(limit)
}

// read reads a message that is too long to its end without keeping it, since a
// client looks for the error only once it has sent everything.
func (c *Conn) read(limit int) ([]byte, error) {
	c.message = reuse(c.message)
	total := 0
	for size := maxPayload; size == maxPayload; {
		header, err := c.in.Peek(headerSize)
		if err != nil {
			return nil, err
		}
		if header[headerSize-1] != c.sequence {
			return nil, ErrOutOfOrder
		}
		c.sequence++
		size = int(binary.LittleEndian.Uint32(header) & maxPayload)
		skip := headerSize
		if total += size; total > limit {
			skip += size
		}
		if _, err := c.in.Discard(skip); err != nil {
			return nil, err
		}
		if total <= limit {
			c.message = slices.Grow(c.message, size)[:total]
			if _, err := io.ReadFull(c.in, c.message[total-size:]); err != nil {
				return nil, err
			}
		}
	}
	if total > limit {
		return nil, ErrTooLong
	}
	return c.message, nil
}

// AwaitInput blocks until the client sends something or goes. It consumes nothing.
func (c *Conn) AwaitInput() error {
	_, err := c.in.Peek(1)
	return err
}

func reuse(buffer []byte) []byte {
	if cap(buffer) > keepAtMost {
		return nil
	}
	return buffer[:0]
}

// begin starts a packet. Its payload is appended to c.out.
func (c *Conn) begin() {
	c.start = len(c.out)
	c.out = append(c.out, 0, 0, 0, 0)
}

// end finishes the packet, as several if need be.
func (c *Conn) end() {
	if size := len(c.out) - c.start - headerSize; size < maxPayload {
		binary.LittleEndian.PutUint32(c.out[c.start:], c.header(size))
		c.start = len(c.out)
		return
	}
	rest := c.out[c.start+headerSize:]
	c.out = slices.Clip(c.out[:c.start]) // so that appending does not overwrite rest
	for size := maxPayload; size == maxPayload; rest = rest[size:] {
		size = min(len(rest), maxPayload)
		c.out = append(binary.LittleEndian.AppendUint32(c.out, c.header(size)), rest[:size]...)
	}
	c.start = len(c.out)
}

func (c *Conn) header(size int) uint32 {
	c.sequence++
	return uint32(size) | uint32(c.sequence-1)<<24
}

// Flush sends what has been written.
func (c *Conn) Flush() error {
	if len(c.out) == 0 {
		return nil
	}
	_, err := c.socket.Write(c.out)
	c.out, c.start = reuse(c.out), 0
	return err
}

// spill sends a part of a long reply.
func (c *Conn) spill() error {
	if len(c.out) < spillAt {
		return nil
	}
	return c.patiently(c.Flush)
}

// patiently closes the socket if a transfer fails: half a packet may have gone.
func (c *Conn) patiently(transfer func() error) error {
	if c.Patience > 0 {
		// Setting a deadline fails only on a closed socket, and then so does the transfer.
		_ = c.socket.SetDeadline(time.Now().Add(c.Patience))
		defer func() { _ = c.socket.SetDeadline(time.Time{}) }()
	}
	err := transfer()
	if err != nil {
		c.socket.Close()
	}
	return err
}
