package datafile

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// none stands for a quote or an escape that the format does not have.
const none = -1

// A format is what FIELDS and LINES say.
type format struct {
	fieldEnd, lineEnd, lineStart string
	quote, escape                int
}

// A fieldReader splits a file. Terminators count only outside quotes, so a
// line cannot be found before its fields are.
type fieldReader struct {
	format
	in    *bufio.Reader
	limit int // of a field's size

	field  []byte
	midway bool // the line has more fields
	err    error
}

// peek returns up to n bytes. A failure looks like the end of the file, and is kept in err.
func (r *fieldReader) peek(n int) []byte {
	ahead, err := r.in.Peek(n)
	if err != nil && !errors.Is(err, io.EOF) && r.err == nil {
		r.err = err
	}
	return ahead
}

func (r *fieldReader) atEnd() bool { return r.err != nil || len(r.peek(1)) == 0 }

// accept passes text if that is what comes next.
func (r *fieldReader) accept(text string) bool {
	if text == "" || string(r.peek(len(text))) != text {
		return false
	}
	_, _ = r.in.Discard(len(text)) // they are in the buffer
	return true
}

func (r *fieldReader) acceptByte(c int) bool { return c != none && r.accept(string([]byte{byte(c)})) }

// next must follow an atEnd that was false.
func (r *fieldReader) next() byte {
	c, _ := r.in.ReadByte()
	return c
}

// startLine moves to the next line's first field, and reports whether there is one.
func (r *fieldReader) startLine() bool {
	for r.lineStart != "" && !r.accept(r.lineStart) && !r.atEnd() {
		r.next()
	}
	r.midway = !r.atEnd()
	return r.midway
}

// skipLine passes the rest of a line, and reports whether there was anything on
// it. It ran on if it went past line breaks to the file's end, with no terminator.
func (r *fieldReader) skipLine() (extra, ranOn bool) {
	for broken := false; r.lineEnd != "" && !r.atEnd(); extra = true {
		if r.accept(r.lineEnd) {
			return extra, false
		}
		c := r.next()
		if int(c) == r.escape && r.escape != r.quote && !r.atEnd() {
			r.next()
		}
		breaks := c == '\r' || c == '\n'
		broken, ranOn = broken || breaks, ranOn || broken && !breaks
	}
	return extra, ranOn
}

// endField passes a terminator, if one comes next.
func (r *fieldReader) endField() bool {
	if r.accept(r.lineEnd) || r.atEnd() {
		r.midway = false
		return true
	}
	return r.accept(r.fieldEnd)
}

// read returns the line's next field, which is valid until the next call.
func (r *fieldReader) read() (field []byte, null bool) {
	r.field = r.field[:0]
	quoted := r.acceptByte(r.quote)
	for quoted || !r.endField() {
		if r.atEnd() { // the quote was never closed, so it was no quote
			r.midway = false
			return append([]byte{byte(r.quote)}, r.field...), false
		}
		c := r.next()
		switch {
		case int(c) == r.quote && (quoted || r.escape == r.quote) && r.acceptByte(r.quote):
		case int(c) == r.escape && r.atEnd(): // it escapes nothing, and closes nothing
		case int(c) == r.quote && quoted:
			if r.endField() {
				return r.field, null && len(r.field) == 1
			}
		case int(c) == r.escape && r.escape != r.quote && !r.atEnd():
			c = r.next()
			null = c == 'N'
			if i := bytes.IndexByte([]byte("0bnrtZ"), c); i >= 0 {
				c = "\x00\b\n\r\t\x1a"[i]
			}
		}
		if r.field = append(r.field, c); len(r.field) > r.limit {
			r.err = sqlerr.PacketTooLarge.New("A field of the file is bigger than 'max_allowed_packet' bytes")
		}
	}
	return r.field, null && len(r.field) == 1 || r.quote != none && string(r.field) == "NULL"
}
