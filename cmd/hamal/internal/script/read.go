package script

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"iter"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// Read returns the items of a script, and stops after an error.
//
// The script is in the fallback encoding, unless its first bytes show another.
// Use encoding.Nop for UTF-8: a dump's strings can hold any bytes.
func Read(r io.Reader, fallback encoding.Encoding) iter.Seq2[Item, error] {
	return func(yield func(Item, error) bool) {
		var s Splitter
		emit := func(items []Item, err error) bool {
			for _, item := range items {
				if !yield(item, nil) {
					return false
				}
			}
			if err != nil {
				yield(Item{}, err)
			}
			return err == nil
		}
		in := bufio.NewReader(decode(r, fallback))
		for {
			line, err := in.ReadString('\n')
			if err != nil && !errors.Is(err, io.EOF) {
				emit(nil, &Error{s.line + 1, err})
				return
			}
			if !s.feedAll(strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r"), emit) {
				return
			}
			if err != nil {
				emit(s.End())
				return
			}
		}
	}
}

// feedAll also takes a lone carriage return for the end of a line, or a comment
// would swallow all that follows. Within quotes it is data, and stays.
func (s *Splitter) feedAll(line string, emit func([]Item, error) bool) bool {
	for {
		first, rest, more := strings.Cut(line, "\r")
		if !emit(s.Feed(first)) {
			return false
		}
		if !more {
			return true
		}
		if line = rest; s.quote != 0 {
			s.text.Truncate(s.text.Len() - 1)
			s.text.WriteByte('\r')
		}
	}
}

// decode converts a script to UTF-8. SQL starts with an ASCII character, so zero
// bytes give the wide encodings away even with no byte-order mark.
func decode(r io.Reader, fallback encoding.Encoding) io.Reader {
	in := bufio.NewReader(r)
	start, _ := in.Peek(4) // an error is met again by the next read
	switch {
	case len(start) == 4 && start[0] != 0 && start[2] == 0 && start[3] == 0:
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder().Reader(in)
	case bytes.HasPrefix(start, []byte("\x00\x00")):
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM).NewDecoder().Reader(in)
	case len(start) > 1 && start[1] == 0:
		fallback = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case len(start) > 1 && start[0] == 0:
		fallback = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return transform.NewReader(in, unicode.BOMOverride(fallback.NewDecoder()))
}
