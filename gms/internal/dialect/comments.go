package dialect

import (
	"slices"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// A gap is what can lie between two tokens.
type gap uint8

const (
	noGap          gap = iota
	plainGap           // white space or an ordinary comment
	conditionalGap     // either end of a conditional comment that applies, or the whole of one that does not
)

// firstLaterVersion is the lowest version, as conditional comments write it,
// whose syntax is not for us: Hamal answers as MySQL 8.
const firstLaterVersion = "90000"

// skip passes one gap, if there is one.
func (s *Scanner) skip() gap {
	switch c := s.at(0); {
	case isSpace(c):
		s.run(isSpace)
		return plainGap
	case c == '#', c == '-' && s.at(1) == '-' && s.at(2) <= ' ':
		s.run(func(c byte) bool { return c != '\n' })
		return plainGap
	case c == '*' && s.at(1) == '/' && s.conditional:
		s.pos, s.conditional = s.pos+2, false
		return conditionalGap
	case c == '/' && s.at(1) == '*':
		return s.skipComment()
	}
	return noGap
}

func (s *Scanner) skipComment() gap {
	body, kind := s.text[s.pos+2:], plainGap
	if strings.HasPrefix(body, "M!") { // for MariaDB alone
		kind = conditionalGap
	} else if strings.HasPrefix(body, "!") {
		kind = conditionalGap
		version := Scanner{text: body[1:]}
		digits := version.run(isDigit)
		// Six digits are one of MariaDB's versions.
		sixDigits := digits == 6 && isSpace(version.at(0))
		if digits == 0 || digits >= 5 && !sixDigits && body[1:6] < firstLaterVersion {
			s.pos, s.conditional = s.pos+len("/*!")+min(digits, 5), true
			return kind
		}
	}
	end := strings.Index(body, "*/")
	if end < 0 {
		return noGap
	}
	s.pos += len("/*") + end + len("*/")
	return kind
}

// ResolveComments returns text with spaces in place of its conditional gaps.
// Every token but the first keeps its position, so that a position in either
// text is good for the other. The first moves to the front, because
// go-mysql-server trims a stored statement before it parses it again, yet
// takes positions in the untrimmed one.
func ResolveComments(text string, o ast.ParserOptions) string {
	if !strings.Contains(text, "/*!") && !strings.Contains(text, "/*M!") {
		return text
	}
	var resolved []byte
	for s := NewScanner(text, o); s.pos < len(text) || s.conditional; {
		switch start := s.pos; s.skip() {
		case conditionalGap:
			if resolved == nil {
				resolved = []byte(text)
			}
			for i := start; i < s.pos; i++ {
				resolved[i] = ' '
			}
		case noGap:
			if s.Next().Kind == Unclosed {
				return text // for the caller to refuse
			}
		}
	}
	if resolved == nil {
		return text
	}
	s := NewScanner(text, o)
	if first := s.Next(); first.Kind == Word && resolved[0] == ' ' && !s.touchesNext() {
		copy(resolved, slices.Concat(resolved[first.Pos:first.End()], resolved[:first.Pos]))
	}
	return string(resolved)
}

// touchesNext reports whether a space here would change the meaning of what follows.
func (s *Scanner) touchesNext() bool { return s.at(0) == '@' || s.at(0) == '.' || isQuote(s.at(0)) }
