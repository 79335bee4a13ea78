package dialect

import "strings"

// respellToken mends a token that the stock tokenizer refuses or reads in
// another way than MySQL does. The scanner has just passed t.
func respellToken(t Token, s *Scanner) (e edit, ok bool) {
	var text string
	switch t.Kind {
	case Word:
		if t.Is("N") && s.at(0) == '\'' {
			text = " " // every literal is Unicode already
		} else if t.Is("SELECT") && isQuote(s.at(0)) {
			text = t.Text + " " // or the column's heading loses its first byte
		} else if !allBytes(t.Text, isPlainWordByte) {
			text = QuoteName(t.Text)
			if s.at(0) == '`' {
				text += " "
			}
			if s.at(-len(t.Text)-1) == '`' {
				text = " " + text
			}
		}
	case String:
		text = keepEscapes(t.Text)
	case Binary:
		if strings.HasPrefix(t.Text, "0b") {
			text = " b'" + t.Text[2:] + "'"
		}
	case Variable:
		if len(t.Text) > 1 && (t.Text[1] == '\'' || t.Text[1] == '"') {
			text = "@" + QuoteName(unquote(t.Text[1:], t.Text[1] == '\'' || !s.ansiQuotes)) + " "
		} else if isQuote(s.at(0)) {
			text = t.Text + " " // or the quote is taken into the name
		}
	case Symbol:
		if t.Is(`\`) && s.at(0) == 'N' && !isWordByte(s.at(1)) {
			s.pos++
			return edit{from: t.Pos, to: s.pos, text: " NULL "}, true
		}
		if t.Is("@") && isPlainWordByte(s.at(0)) {
			return quoteHost(s)
		}
		// To MySQL, 1--1 is 2. To the stock tokenizer it is 1 and a comment, and so is 1//1.
		if t.IsAny("-", "/") && s.at(0) == t.Text[0] {
			text = t.Text + " "
		}
	}
	return edit{from: t.Pos, to: t.End(), text: text}, text != ""
}

// keepEscapes doubles the backslash of \_ and \%, which MySQL keeps for LIKE and
// the stock tokenizer drops. It returns nothing if there is none.
func keepEscapes(literal string) string {
	var kept []byte
	copied := 0
	for i := strings.IndexByte(literal, '\\'); i >= 0 && i < len(literal); i++ {
		if literal[i] != '\\' {
			continue
		}
		if i++; literal[i] == '_' || literal[i] == '%' {
			kept, copied = append(append(kept, literal[copied:i]...), '\\'), i
		}
	}
	if kept == nil {
		return ""
	}
	return string(kept) + literal[copied:]
}

// quoteHost quotes the host of user@host if it has dots.
func quoteHost(s *Scanner) (e edit, ok bool) {
	ahead := *s
	ahead.run(func(c byte) bool { return isWordByte(c) || c == '.' })
	host := s.text[s.pos:ahead.pos]
	if !strings.Contains(host, ".") || isQuote(ahead.at(0)) {
		return e, false
	}
	e = edit{from: s.pos, to: ahead.pos, text: QuoteName(host)}
	*s = ahead
	return e, true
}
