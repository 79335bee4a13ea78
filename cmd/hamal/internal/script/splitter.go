// Package script splits SQL scripts into statements, as the mysql client does.
//
// It knows quotes, comments and the client's own commands, and nothing of SQL's
// grammar: a body with semicolons in it needs DELIMITER.
package script

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
)

// A Kind says what an item asks for.
type Kind uint8

// The kinds.
const (
	SQL      Kind = iota
	Vertical      // SQL that ends with \G
	Source        // run the file that Text names
	Quit
)

// An Item is a statement or a command.
type Item struct {
	Kind Kind
	Text string
	Line int // where it starts
}

// An Error is a fault in a script.
type Error struct {
	Line int
	Err  error
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

// A Splitter is given a script line by line. The zero value is ready.
type Splitter struct {
	delimiter string // "" is a semicolon
	line      int

	text      bytes.Buffer // of the statement so far, from its first token
	start     int          // the line of that token
	quote     byte         // that is open
	inComment bool
	opened    int // the line of the open quote or comment
}

// Pending reports whether the lines so far end in the middle of something.
func (s *Splitter) Pending() bool { return s.text.Len() > 0 || s.inComment }

// Discard forgets the unfinished statement.
func (s *Splitter) Discard() { *s = Splitter{delimiter: s.delimiter, line: s.line} }

// Feed takes a line without its end, and returns the items that it completes.
func (s *Splitter) Feed(line string) (items []Item, err error) {
	s.line++
	if !s.Pending() {
		// Scripts that were joined end to end have marks in the middle.
		line = strings.TrimPrefix(line, "\ufeff")
		if items, isCommand, err := s.command(line); isCommand {
			return items, err
		}
	}
	for line != "" {
		n := 1
		switch {
		case s.quote != 0:
			n = s.passQuoted(line)
		case s.inComment:
			n = s.passComment(line)
			if s.text.Len() == 0 {
				line = line[n:]
				continue
			}
		case strings.HasPrefix(line, s.terminator()):
			items, line = s.finish(items, SQL), line[len(s.terminator()):]
			continue
		case len(line) > 1 && line[0] == '\\' && strings.IndexByte("gGcq", line[1]) >= 0:
			items, line = s.shortCommand(items, line[1]), line[2:]
			continue
		case startsLineComment(line):
			if n = len(line); s.text.Len() == 0 {
				return items, nil
			}
		case strings.HasPrefix(line, "/*") && !strings.HasPrefix(line, "/*!"):
			n, s.inComment, s.opened = 2, true, s.line
			if s.text.Len() == 0 {
				line = line[n:]
				continue
			}
		case line[0] == '\'' || line[0] == '"' || line[0] == '`':
			s.quote, s.opened = line[0], s.line
		case line[0] <= ' ' && s.text.Len() == 0:
			line = line[1:]
			continue
		}
		if s.text.Len() == 0 {
			s.start = s.line
		}
		s.text.WriteString(line[:n])
		line = line[n:]
	}
	if s.text.Len() > 0 {
		s.text.WriteByte('\n')
	}
	return items, nil
}

// End returns the last statement, which needs no delimiter.
func (s *Splitter) End() ([]Item, error) {
	switch {
	case s.quote != 0:
		return nil, &Error{s.opened, fmt.Errorf("the script ends inside a %c quote that opens here", s.quote)}
	case s.inComment:
		return nil, &Error{s.opened, errors.New("the script ends inside a comment that opens here")}
	}
	return s.finish(nil, SQL), nil
}

func (s *Splitter) terminator() string {
	if s.delimiter == "" {
		return ";"
	}
	return s.delimiter
}

func startsLineComment(text string) bool {
	return text[0] == '#' || strings.HasPrefix(text, "--") && (len(text) == 2 || text[2] <= ' ')
}

// passQuoted returns how much of text is inside the quote. A doubled quote
// closes and opens again, which comes to the same.
func (s *Splitter) passQuoted(text string) int {
	for i := 0; i < len(text); i++ {
		if text[i] == s.quote {
			s.quote = 0
			return i + 1
		}
		if text[i] == '\\' && s.quote != '`' {
			i++
		}
	}
	return len(text)
}

func (s *Splitter) passComment(text string) int {
	end := strings.Index(text, "*/")
	if s.inComment = end < 0; s.inComment {
		return len(text)
	}
	return end + len("*/")
}

func (s *Splitter) finish(items []Item, kind Kind) []Item {
	if s.text.Len() > 0 {
		items = append(items, Item{kind, strings.TrimRight(s.text.String(), " \t\r\n"), s.start})
	}
	s.Discard()
	return items
}
