package dialect

import (
	"slices"
	"strings"
)

// innerGroup drops parentheses that are all that another pair holds.
func innerGroup(e *editor) bool { return e.dropGroup() && e.Peek().Is(")") }

// equalsAny turns = ANY into IN, unless the sign is the end of another.
func equalsAny(e *editor) bool {
	e.replace(e.from, e.pos, "IN")
	return e.from > 0 && !strings.Contains("<>!", e.text[e.from-1:e.from])
}

// substring turns SUBSTRING(a FROM b FOR c) into SUBSTRING(a, b, c).
func substring(e *editor) bool {
	found := false
	e.eachOuter(func(t Token) {
		if t.IsAny("FROM", "FOR") {
			e.replace(t.Pos, t.End(), ",")
			found = true
		}
	})
	return found
}

// lockBeforeInto turns INTO a FOR UPDATE into FOR UPDATE INTO a.
func lockBeforeInto(e *editor) bool {
	for more := true; more; more = e.Accept(",") {
		if t := e.Next(); !t.IsName() && t.Kind != Variable {
			return false
		}
	}
	into, intoEnd := e.Since(e.from), e.pos
	if !e.Accept("FOR", "UPDATE") && !e.Accept("FOR", "SHARE") && !e.Accept("LOCK", "IN", "SHARE", "MODE") {
		return false
	}
	_ = e.Accept("NOWAIT") || e.Accept("SKIP", "LOCKED")
	e.replace(e.from, intoEnd, "")
	e.replace(e.pos, e.pos, into)
	return e.Peek().EndsStatement()
}

// showDatabasesLike asks information_schema instead.
func showDatabasesLike(e *editor) bool {
	pattern := e.Next()
	if pattern.Kind != String {
		return false
	}
	e.replace(e.from, e.pos, "SELECT schema_name AS "+QuoteName("Database ("+pattern.Value()+")")+
		" FROM information_schema.schemata WHERE schema_name LIKE "+pattern.Text+" ORDER BY 1")
	return true
}

// describeColumn turns DESCRIBE t c into SHOW COLUMNS FROM t LIKE 'c'.
func describeColumn(e *editor) bool {
	table := e.Peek()
	if table.IsAny("SELECT", "TABLE", "EXTENDED", "ANALYZE", "PLAN") || !e.acceptName() {
		return false
	}
	name, column := e.Since(table.Pos), e.Next()
	e.replace(e.from, e.pos, "SHOW COLUMNS FROM "+name+" LIKE "+QuoteString(column.Value()))
	return (column.IsName() || column.Kind == String) && e.Peek().EndsStatement()
}

// setPassword turns SET PASSWORD FOR u = 'p' into ALTER USER u IDENTIFIED BY 'p'.
func setPassword(e *editor) bool {
	e.replace(e.from, e.pos, "ALTER USER")
	e.Account()
	equals := e.Next()
	e.replace(equals.Pos, equals.End(), "IDENTIFIED BY")
	return equals.Is("=")
}

// fieldOptions puts what follows FIELDS in the one order that the stock grammar has.
func fieldOptions(e *editor) bool {
	type option struct {
		rank int
		text string
	}
	var options []option
	for {
		from := e.Peek().Pos
		e.Accept("OPTIONALLY")
		rank := slices.IndexFunc([]string{"TERMINATED", "ENCLOSED", "ESCAPED"}, func(word string) bool { return e.Accept(word, "BY") })
		if rank < 0 {
			break
		}
		e.Next()
		options = append(options, option{rank, e.Since(from)})
	}
	byRank := func(a, b option) int { return a.rank - b.rank }
	if slices.IsSortedFunc(options, byRank) {
		return false
	}
	var texts []string
	for _, o := range slices.SortedStableFunc(slices.Values(options), byRank) {
		texts = append(texts, o.text)
	}
	e.replace(e.from, e.pos, strings.Join(texts, " "))
	return true
}

// asString writes the hexadecimal literal that comes next as a string.
func asString(e *editor) bool {
	t := e.Next()
	if t.Kind != Binary {
		return false
	}
	e.replace(t.Pos, t.End(), QuoteString(t.Value()))
	return true
}
