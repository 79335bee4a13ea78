package dialect

import (
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// A Scanner splits SQL into tokens as MySQL does. It passes over white space
// and comments, and reads the inside of a conditional comment that applies.
//
// It allocates nothing. To look ahead, scan a copy.
type Scanner struct {
	text        string
	pos         int
	ansiQuotes  bool
	conditional bool // inside /*! ... */
}

// NewScanner returns a scanner at the start of text.
func NewScanner(text string, o ast.ParserOptions) Scanner {
	return Scanner{text: text, ansiQuotes: o.AnsiQuotes}
}

// Next returns the next token. At the end of the text, that is End for ever.
func (s *Scanner) Next() Token {
	for s.skip() != noGap {
		continue
	}
	start := s.pos
	kind := s.scan()
	if kind == Unclosed {
		s.pos, s.conditional = len(s.text), false
	}
	return Token{Kind: kind, Text: s.text[start:s.pos], Pos: start}
}

// Peek returns the next token without passing it.
func (s *Scanner) Peek() Token {
	ahead := *s
	return ahead.Next()
}

// Pos returns the position just after the last token passed.
func (s *Scanner) Pos() int { return s.pos }

// Since returns the text from a position up to Pos.
func (s *Scanner) Since(from int) string { return s.text[min(from, s.pos):s.pos] }

// Accept passes the next tokens if they are these keywords or symbols, and
// otherwise passes none.
func (s *Scanner) Accept(words ...string) bool {
	ahead := *s
	for _, word := range words {
		if !ahead.Next().Is(word) {
			return false
		}
	}
	*s = ahead
	return true
}

// AcceptAny passes the next token if it is one of these.
func (s *Scanner) AcceptAny(words ...string) bool {
	ahead := *s
	if !ahead.Next().IsAny(words...) {
		return false
	}
	*s = ahead
	return true
}

// QualifiedName passes a name, and the database's that may come before it.
func (s *Scanner) QualifiedName() (database, name string, ok bool) {
	for s.Peek().IsName() {
		if name = s.Next().Value(); database != "" || !s.Accept(".") {
			return database, name, true
		}
		database = name
	}
	return "", "", false
}

func (s *Scanner) acceptName() bool {
	_, _, ok := s.QualifiedName()
	return ok
}

// Account passes user@host or CURRENT_USER. The user is empty for the latter.
func (s *Scanner) Account() (user, host string) {
	if s.Accept("CURRENT_USER") {
		s.Accept("(", ")")
		return "", ""
	}
	if user = s.Next().Value(); !s.Accept("@") {
		return user, "%"
	}
	if start := s.pos; s.run(func(c byte) bool { return isWordByte(c) || c == '.' }) > 0 {
		return user, s.Since(start)
	}
	return user, s.Next().Value()
}

// CloseGroup passes the parenthesis that closes the one just passed, and returns it.
func (s *Scanner) CloseGroup() (closer Token, ok bool) {
	for depth := 1; depth > 0; {
		switch closer = s.Next(); {
		case closer.EndsStatement():
			return closer, false
		case closer.Is("("):
			depth++
		case closer.Is(")"):
			depth--
		}
	}
	return closer, true
}

// at returns the byte at an offset from the position, or 0 outside the text.
func (s *Scanner) at(offset int) byte {
	if i := s.pos + offset; i >= 0 && i < len(s.text) {
		return s.text[i]
	}
	return 0
}

// run passes the bytes that are in a class, and returns how many there were.
func (s *Scanner) run(in func(byte) bool) int {
	start := s.pos
	for s.pos < len(s.text) && in(s.text[s.pos]) {
		s.pos++
	}
	return s.pos - start
}

func (s *Scanner) scan() Kind {
	if s.pos == len(s.text) {
		if s.conditional {
			return Unclosed
		}
		return End
	}
	switch c := s.at(0); {
	case isQuote(c):
		return s.scanQuoted()
	case s.at(1) == '\'' && (c|0x20 == 'x' || c|0x20 == 'b'):
		s.pos += 2
		if s.run(digitsOf(c)); s.at(0) != '\'' {
			return Unclosed
		}
		s.pos++
		return Binary
	case isDigit(c) && s.at(-1) != '.', c == '.' && isDigit(s.at(1)) && !s.touchesName():
		return s.scanNumber()
	case isWordByte(c):
		s.run(isWordByte)
		return Word
	case c == '@' && !s.touchesName(): // which would make it part of user@host
		return s.scanVariable()
	case c == '/' && s.at(1) == '*':
		return Unclosed
	}
	s.pos++
	return Symbol
}

func (s *Scanner) touchesName() bool { return isWordByte(s.at(-1)) || isQuote(s.at(-1)) }

func (s *Scanner) scanQuoted() Kind {
	quote, kind := s.at(0), String
	if quote == '`' || quote == '"' && s.ansiQuotes {
		kind = QuotedName
	}
	for s.pos++; s.pos < len(s.text); s.pos++ {
		switch c := s.text[s.pos]; {
		case c == '\\' && kind == String, c == quote && s.at(1) == quote:
			s.pos++
		case c == quote:
			s.pos++
			return kind
		}
	}
	return Unclosed
}

// scanNumber also scans the names that start with a digit.
func (s *Scanner) scanNumber() Kind {
	start := s.pos
	if base := s.at(1); s.at(0) == '0' && (base == 'x' || base == 'b') {
		s.pos += 2
		if s.run(digitsOf(base)) > 0 && !isWordByte(s.at(0)) {
			return Binary
		}
		s.pos = start
	}
	s.run(isDigit)
	whole := s.at(0) != '.'
	if !whole {
		s.pos++
		s.run(isDigit)
	}
	if signed := s.at(1) == '+' || s.at(1) == '-'; s.at(0)|0x20 == 'e' && (isDigit(s.at(1)) || signed && isDigit(s.at(2))) {
		s.pos += 2
		s.run(isDigit)
		whole = false
	}
	if whole && s.run(isWordByte) > 0 {
		return Word
	}
	return Number
}

func (s *Scanner) scanVariable() Kind {
	if s.pos++; s.at(0) == '@' {
		s.pos++
	}
	s.run(func(c byte) bool { return isWordByte(c) || c == '.' })
	if isQuote(s.at(0)) && !isWordByte(s.at(-1)) && s.scanQuoted() == Unclosed {
		return Unclosed
	}
	return Variable
}

func isSpace(c byte) bool { return c == ' ' || '\t' <= c && c <= '\r' }

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isQuote(c byte) bool { return c == '\'' || c == '"' || c == '`' }

func isWordByte(c byte) bool { return isPlainWordByte(c) || c == '$' || c >= 0x80 }

// isPlainWordByte reports whether the stock parser allows c in an unquoted name.
func isPlainWordByte(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' || isDigit(c) || c == '_' }

// digitsOf returns the class of digits for the letter x or b.
func digitsOf(base byte) func(byte) bool {
	if base|0x20 == 'b' {
		return func(c byte) bool { return c == '0' || c == '1' }
	}
	return func(c byte) bool { return strings.IndexByte("0123456789abcdefABCDEF", c) >= 0 }
}

func allBytes(text string, in func(byte) bool) bool {
	s := Scanner{text: text}
	return s.run(in) == len(text)
}
