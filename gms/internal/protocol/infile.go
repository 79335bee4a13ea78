package protocol

import (
	"errors"
	"io"

	"github.com/dolthub/vitess/go/mysql"
)

// RequestFile asks the client for a file, for LOAD DATA LOCAL. It comes in
// messages of at most limit bytes, and must be closed before the reply is written.
func (c *Conn) RequestFile(name string, limit int) (io.ReadCloser, error) {
	c.begin()
	c.out = append(append(c.out, mysql.LocalInfilePacket), name...)
	c.end()
	if err := c.Flush(); err != nil {
		return nil, err
	}
	return &clientFile{conn: c, limit: limit}, nil
}

type clientFile struct {
	conn   *Conn
	limit  int
	unread []byte
	err    error // io.EOF once the client has sent the empty message that ends the file
}

// errFileCutShort keeps a client that vanishes from passing for the end of its file.
var errFileCutShort = errors.New("the client's file was cut short")

func (f *clientFile) Read(p []byte) (int, error) {
	if len(f.unread) == 0 && f.err == nil {
		if f.conn.patiently(f.fill) != nil {
			f.err = errFileCutShort
		} else if len(f.unread) == 0 {
			f.err = io.EOF
		}
	}
	n := copy(p, f.unread)
	f.unread = f.unread[n:]
	return n, f.err
}

func (f *clientFile) fill() (err error) {
	f.unread, err = f.conn.read(f.limit)
	return err
}

// Close reads what is left, which the client sends whatever happens.
func (f *clientFile) Close() error {
	_, err := io.Copy(io.Discard, f)
	return err
}
