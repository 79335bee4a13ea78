package dialect

import (
	"math"
	"strconv"
	"strings"
)

// discarded takes the values of DO, which a SELECT would send to the client.
const discarded = "@`hamal discarded`"

// do turns DO a, b into SET discarded = a, discarded = b.
func do(e *editor) bool {
	if next := e.Peek(); next.Kind == Symbol && !next.IsAny("(", "?") {
		return false // a column named do, after THEN
	}
	e.replace(e.from, e.pos, "SET "+discarded+" =")
	e.replaceCommas(", " + discarded + " =")
	return true
}

// addColumns turns ADD (a INT, b INT) into ADD a INT, ADD b INT.
func addColumns(e *editor) bool {
	e.replace(e.from, e.pos, "ADD")
	e.replaceCommas(", ADD")
	closer := e.Next()
	e.replace(closer.Pos, closer.End(), "")
	return closer.Is(")")
}

// eachOuter passes tokens up to the end of their statement or parentheses, and
// calls fn for those that are in no inner parentheses.
func (e *editor) eachOuter(fn func(Token)) {
	for next := e.Peek(); !next.EndsStatement() && !next.Is(")"); next = e.Peek() {
		if e.Next(); next.Is("(") {
			e.CloseGroup()
		} else {
			fn(next)
		}
	}
}

// replaceCommas passes a list, and puts words in place of its commas.
func (e *editor) replaceCommas(words string) {
	e.eachOuter(func(t Token) {
		if t.Is(",") {
			e.replace(t.Pos, t.End(), words)
		}
	})
}

// wholeGroup drops parentheses that hold all the rest of the statement.
func wholeGroup(e *editor) bool { return e.dropGroup() && e.Peek().EndsStatement() }

// dropGroup drops the parenthesis just passed, and the one that closes it.
func (e *editor) dropGroup() bool {
	e.replace(e.from, e.pos, "")
	closer, ok := e.CloseGroup()
	e.replace(closer.Pos, closer.End(), "")
	return ok
}

// aliasedDelete turns DELETE FROM t AS a into DELETE a FROM t AS a.
func aliasedDelete(e *editor) bool {
	if !e.Accept("FROM") || !e.acceptName() ||
		!e.Accept("AS") && e.Peek().IsAny("WHERE", "ORDER", "LIMIT", "USING", "PARTITION", "RETURNING") {
		return false
	}
	alias := e.Next()
	e.replace(e.from, e.from, alias.Text)
	return alias.IsName() && !e.Peek().Is(",")
}

// alterView turns ALTER VIEW into CREATE OR REPLACE VIEW.
func alterView(e *editor) bool {
	e.replace(e.from, e.pos, "CREATE OR REPLACE")
	return ObjectOf(e.Scanner).Is("VIEW")
}

// ObjectOf returns the word that says what a CREATE or ALTER is for. The
// scanner is past that first keyword.
func ObjectOf(s Scanner) Token {
	s.Accept("OR", "REPLACE")
	if s.Accept("ALGORITHM", "=") {
		s.Next()
	}
	if s.Accept("DEFINER", "=") {
		s.Account()
	}
	if s.Accept("SQL", "SECURITY") {
		s.Next()
	}
	return s.Next()
}

// sizedBlob turns BLOB(n) into the smallest type that holds n bytes.
func sizedBlob(e *editor) bool {
	e.Accept("(")
	size, err := strconv.ParseUint(e.Next().Text, 10, 32)
	e.Accept(")")
	name := "LONGBLOB"
	switch {
	case size > 0 && size <= math.MaxUint8:
		name = "TINYBLOB"
	case size <= math.MaxUint16:
		name = "BLOB"
	case size < 1<<24:
		name = "MEDIUMBLOB"
	}
	e.replace(e.from, e.pos, name)
	return err == nil
}

// nullDefault drops a JSON column's DEFAULT NULL, which GMS would store as JSON's null.
func nullDefault(e *editor) bool {
	if strings.Contains(e.Since(e.from), "(") && !e.Accept(")") {
		return false
	}
	e.replace(e.from, e.pos, "")
	return true
}

// partitioning drops a PARTITION BY clause. The stock parser reads only some of
// its forms, and go-mysql-server ignores them all.
func partitioning(e *editor) bool {
	for next := e.Peek(); !next.EndsStatement() && !next.IsAny("AS", "SELECT", "IGNORE", "REPLACE", "WITH"); next = e.Peek() {
		ahead := e.Scanner
		if ahead.Accept("(") && ahead.AcceptAny("SELECT", "WITH") {
			break
		}
		if e.Next(); next.Is("(") {
			if _, ok := e.CloseGroup(); !ok {
				return false
			}
		}
	}
	e.replace(e.from, e.pos, "")
	return true
}

// inlineReference turns a column's REFERENCES into a foreign key of its own,
// which is the only kind that the stock grammar allows actions on.
func inlineReference(e *editor) bool {
	key := ", FOREIGN KEY ("
	if e.tracker.statement == alterTable {
		key = ", ADD FOREIGN KEY ("
	}
	e.replace(e.from, e.pos, key+e.tracker.column.Text+") REFERENCES")
	if !e.acceptName() || !e.Accept("(") {
		return false
	}
	e.CloseGroup()
	return e.Peek().Is("ON")
}

// asName writes the string that comes next as a name.
func asName(e *editor) bool {
	t := e.Next()
	if t.Kind != String {
		return false
	}
	e.replace(t.Pos, t.End(), QuoteName(t.Value()))
	return true
}

// lockAliases gives each alias in LOCK TABLES its AS.
func lockAliases(e *editor) bool {
	found := false
	for more := true; more && e.acceptName(); more = e.Accept(",") {
		if alias := e.Peek(); alias.IsName() && !alias.IsAny("AS", "READ", "WRITE", "LOW_PRIORITY") {
			e.replace(alias.Pos, alias.Pos, "AS")
			found = true
		}
		for e.Peek().IsName() {
			e.Next()
		}
	}
	return found
}
