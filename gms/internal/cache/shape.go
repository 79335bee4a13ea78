package cache

import (
	"bytes"
	"math"
	"strconv"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/protocol"
)

// A longer shape is not worth keeping.
const maxShape = 8 << 10

// A Shape is a SELECT, INSERT, UPDATE or DELETE with its values taken out.
//
//	UPDATE t SET v = -7 WHERE name = 'a'      UPDATE t SET v = ? WHERE name = ?      -7, 'a'
//	INSERT INTO t VALUES (1, NULL), (2, 'b')  INSERT INTO t VALUES (?, ?)            1, NULL, 2, 'b'
//
// Literals stay where they are more than values: in a select list, which they
// give names and types, in GROUP BY and ORDER BY, where they count columns, as
// a type's size, and after ESCAPE.
type Shape struct {
	Text      []byte
	Arguments []protocol.Argument
	Rows      int // of an INSERT, whose text has only the first; otherwise 1
	Trailing  int // arguments after those rows
	Options   ast.ParserOptions

	placeholders []int  // which arguments the client binds
	bytes        []byte // that arguments point into
}

// Read makes s the shape of the first statement in text, and returns where that
// ends. It reports false for a statement that cannot have one.
func (s *Shape) Read(text string, o ast.ParserOptions) (end int, ok bool) {
	*s = Shape{Text: s.Text[:0], Arguments: s.Arguments[:0], Rows: 1, Options: o, bytes: s.bytes[:0]}
	r := reader{shape: s, text: text, scanner: dialect.NewScanner(text, o)}
	// A comment in front may differ on every run, and names nothing.
	if r.token = r.scanner.Next(); !strings.Contains(text[:r.token.Pos], "/*!") {
		r.previous.Pos = r.token.Pos
	}
	switch {
	case r.token.Is("SELECT"):
		r.verbatim = true
		// With no table, only what drivers ask again and again: SELECT 1, or a setting.
		ok = r.clauses() && (r.from || !bytes.ContainsAny(s.Text, `('"`))
	case r.token.IsAny("UPDATE", "DELETE"):
		ok = r.clauses()
	case r.token.Is("INSERT"):
		ok = r.insert()
	}
	return r.token.Pos, ok
}

// Placeholders returns how many arguments the client must bind.
func (s *Shape) Placeholders() int { return len(s.placeholders) }

// Bind fills the placeholders.
func (s *Shape) Bind(arguments []protocol.Argument) {
	for i, at := range s.placeholders {
		s.Arguments[at] = arguments[i]
	}
}

// Unbind lets go of what was bound.
func (s *Shape) Unbind() {
	for _, at := range s.placeholders {
		s.Arguments[at] = protocol.Argument{}
	}
}

// A reader copies a statement into a shape, token by token.
type reader struct {
	shape   *Shape
	text    string
	scanner dialect.Scanner

	previous, token dialect.Token
	depth           int
	verbatim        bool // literals stay
	from            bool // a FROM has been seen
	inRow           bool // of an INSERT
	inSize          bool // as of NOW(6) or DECIMAL(6, 2)
}

func (r *reader) clauses() bool {
	for first := true; !r.token.EndsStatement(); first = false {
		switch t := r.token; {
		case t.Kind != dialect.Word, r.previous.Is("."): // t.limit is a column
		case t.Is("SELECT") && !first:
			if r.depth == 0 || !r.scanner.Peek().IsAny("MIN", "MAX") { // no other subquery has a plan
				return false
			}
		case r.depth > 0:
		case t.IsAny("FROM", "HAVING", "LIMIT"):
			r.verbatim, r.from = false, r.from || t.Is("FROM")
		case t.IsAny("GROUP", "ORDER"):
			r.verbatim = true
		}
		if !r.copy() {
			return false
		}
	}
	return true
}

func (r *reader) insert() bool {
	for r.depth > 0 || !r.previous.IsAny("VALUES", "VALUE") {
		if r.token.Is("SET") {
			return r.clauses()
		}
		if r.token.EndsStatement() || r.token.Is("SELECT") || !r.copy() {
			return false
		}
	}
	s := r.shape
	start := len(s.Text)
	if !r.row() {
		return false
	}
	for end := len(s.Text); r.token.Is(","); s.Text = s.Text[:end] {
		r.token = r.scanner.Next()
		if s.Rows++; !r.row() || !bytes.Equal(s.Text[start:end], s.Text[end:]) {
			return false
		}
	}
	if r.token.EndsStatement() {
		return true
	}
	// An alias for the new row may come first, but not aliases for its columns.
	ahead, inRows := r.scanner, len(s.Arguments)
	if r.token.Is("AS") {
		ahead.Next()
	}
	r.inRow = false
	ok := (r.token.Is("ON") || r.token.Is("AS") && ahead.Accept("ON")) && r.clauses()
	s.Trailing = len(s.Arguments) - inRows
	return ok
}

func (r *reader) row() bool {
	r.inRow = true
	for ok := r.token.Is("("); ok && r.copy(); ok = !r.token.EndsStatement() {
		if r.depth == 0 {
			return true
		}
	}
	return false
}

// copy adds the token to the shape, and moves to the next.
func (r *reader) copy() bool {
	s := r.shape
	if !r.inRow {
		s.Text = append(s.Text, r.text[r.previous.End():r.token.Pos]...)
	} else if r.depth > 0 && r.spaced() {
		s.Text = append(s.Text, ' ')
	}
	taken, ok := r.take()
	if taken {
		s.Text = append(s.Text, '?')
	} else {
		s.Text = append(s.Text, r.token.Text...)
	}
	r.previous, r.token = r.token, r.scanner.Next()
	return ok && len(s.Text) <= maxShape
}

// spaced reports whether a space goes before the token in a row. Rows that differ
// in the spaces around their values then have one text.
func (r *reader) spaced() bool {
	return r.previous.Is(",") || r.token.Pos > r.previous.End() && !r.previous.Is("(") && !r.token.IsAny(")", ",")
}

// take makes an argument of the token, if it is a value.
func (r *reader) take() (taken, ok bool) {
	s, t := r.shape, r.token
	var a protocol.Argument
	switch {
	case t.Kind == dialect.Binary, t.Kind == dialect.Unclosed:
		return false, false
	case t.Kind == dialect.Variable:
		return false, r.verbatim && strings.HasPrefix(t.Text, "@@")
	case t.Kind == dialect.Symbol:
		return r.takeSymbol()
	case r.verbatim, r.inSize, r.previous.Is("ESCAPE"):
		return false, true
	case t.Kind == dialect.Number:
		if a, ok = s.number(t.Text); !ok {
			return false, false
		}
	case t.Kind == dialect.String:
		value := t.Text[1 : len(t.Text)-1]
		if strings.IndexByte(value, '\\') >= 0 || strings.IndexByte(value, t.Text[0]) >= 0 {
			value = t.Value()
		}
		a = protocol.Argument{Kind: protocol.String, Bytes: s.keep(value)}
	case !t.Is("NULL") || !r.inRow || r.depth != 1 || !r.previous.IsAny("(", ","):
		return false, true
	}
	s.Arguments = append(s.Arguments, a)
	return true, true
}

func (r *reader) takeSymbol() (taken, ok bool) {
	s := r.shape
	switch r.token.Text[0] {
	case '(':
		r.depth++
		r.inSize = r.previous.IsAny("NOW", "CURRENT_TIMESTAMP", "UTC_TIMESTAMP", "DECIMAL", "DATETIME", "CHAR")
	case ')':
		r.depth--
		r.inSize = false
	case ':': // which the parser takes for a placeholder with a name
		return false, false
	case '?':
		s.placeholders = append(s.placeholders, len(s.Arguments))
		s.Arguments = append(s.Arguments, protocol.Argument{})
		return true, !r.verbatim
	case '-':
		number := r.scanner.Peek()
		if r.verbatim || number.Kind != dialect.Number || number.Pos != r.token.End() ||
			!r.awaitsOperand() || !strings.ContainsAny(number.Text, "123456789") {
			break
		}
		a, ok := s.number(r.text[r.token.Pos:number.End()])
		r.token, s.Arguments = r.scanner.Next(), append(s.Arguments, a)
		return true, ok
	}
	return false, true
}

// awaitsOperand reports whether a minus here is surely a sign.
func (r *reader) awaitsOperand() bool {
	return r.previous.IsAny("(", ",", "=", "<", ">", "+", "-", "*", "/", "BETWEEN", "AND", "OR", "WHERE", "WHEN", "THEN", "ELSE")
}

func (s *Shape) number(text string) (a protocol.Argument, ok bool) {
	switch {
	case strings.IndexByte(text, 'e') >= 0 || strings.IndexByte(text, 'E') >= 0:
		f, err := strconv.ParseFloat(text, 64)
		return protocol.Argument{Kind: protocol.Float, Bits: math.Float64bits(f)}, err == nil
	case strings.IndexByte(text, '.') >= 0:
		return protocol.Argument{Kind: protocol.Decimal, Bytes: s.keep(text)}, true
	}
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return protocol.Argument{Kind: protocol.Signed, Bits: uint64(n)}, true
	}
	n, err := strconv.ParseUint(text, 10, 64)
	return protocol.Argument{Kind: protocol.Unsigned, Bits: n}, err == nil
}

func (s *Shape) keep(text string) []byte {
	start := len(s.bytes)
	s.bytes = append(s.bytes, text...)
	return s.bytes[start:len(s.bytes):len(s.bytes)]
}
