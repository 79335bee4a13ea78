package dialect

import (
	"encoding/hex"
	"math/big"
	"strings"

	"github.com/dolthub/vitess/go/sqltypes"
)

// A Kind is a sort of token.
type Kind uint8

// The kinds of token.
const (
	End        Kind = iota // of the text
	Word                   // a keyword or an unquoted name
	QuotedName             // `a`, and "a" under ANSI_QUOTES
	String                 // 'a', and otherwise "a"
	Number                 // 1, 1.5, .5e3
	Binary                 // x'61', 0x61, b'01', 0b01
	Variable               // @a, @'a', @@session.a
	Symbol                 // any other single byte
	Unclosed               // a quote or comment that does not end properly, and all that follows it
)

// A Token is one piece of a statement.
type Token struct {
	Kind Kind
	Text string // as written
	Pos  int    // of its first byte
}

// End returns the position just after the token.
func (t Token) End() int { return t.Pos + len(t.Text) }

// Is reports whether the token is this keyword, in any case, or this symbol.
func (t Token) Is(word string) bool {
	return (t.Kind == Word || t.Kind == Symbol) && len(t.Text) == len(word) && strings.EqualFold(t.Text, word)
}

// IsAny reports whether the token Is one of these.
func (t Token) IsAny(words ...string) bool {
	for _, word := range words {
		if t.Is(word) {
			return true
		}
	}
	return false
}

// IsName reports whether the token could be a name.
func (t Token) IsName() bool { return t.Kind == Word || t.Kind == QuotedName }

// EndsStatement reports whether the token is a semicolon or the end of the text.
func (t Token) EndsStatement() bool { return t.Kind == End || t.Is(";") }

// Value returns what a String or QuotedName says, or the bytes of a Binary.
// For other tokens it is the text.
func (t Token) Value() string {
	switch t.Kind {
	case String, QuotedName:
		return unquote(t.Text, t.Kind == String)
	case Binary:
		digits := strings.TrimSuffix(t.Text[2:], "'")
		if strings.ContainsAny(t.Text[:2], "xX") {
			bytes, _ := hex.DecodeString(strings.Repeat("0", len(digits)%2) + digits)
			return string(bytes)
		}
		n, _ := new(big.Int).SetString("0"+digits, 2)
		return string(n.FillBytes(make([]byte, (len(digits)+7)/8)))
	}
	return t.Text
}

func unquote(text string, escapes bool) string {
	quote, body := text[0], text[1:len(text)-1]
	var value strings.Builder
	for i := 0; i < len(body); i++ {
		c := body[i]
		if c == quote {
			i++
		} else if c == '\\' && escapes {
			i++
			if c = body[i]; c == '%' || c == '_' { // these stay escaped, for LIKE
				value.WriteByte('\\')
			} else if sqltypes.SQLDecodeMap[c] != sqltypes.DontEscape {
				c = sqltypes.SQLDecodeMap[c]
			}
		}
		value.WriteByte(c)
	}
	return value.String()
}

// QuoteName returns name in backticks.
func QuoteName(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }

// QuoteString returns a literal that says text.
func QuoteString(text string) string {
	return "'" + strings.NewReplacer(`\`, `\\`, "'", "''").Replace(text) + "'"
}

// maxKeyword is longer than any word that this package looks for.
const maxKeyword = 32

// lookUp finds a word or symbol in a table whose keys are in upper case.
func lookUp[V any](table map[string]V, t Token) (v V) {
	if t.Kind != Word && t.Kind != Symbol || len(t.Text) > maxKeyword {
		return v
	}
	var upper [maxKeyword]byte
	for i := range len(t.Text) {
		if upper[i] = t.Text[i]; 'a' <= upper[i] && upper[i] <= 'z' {
			upper[i] -= 'a' - 'A'
		}
	}
	return table[string(upper[:len(t.Text)])]
}
