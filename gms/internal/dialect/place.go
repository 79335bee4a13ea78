package dialect

// A place says where in a statement a token stands. Many keywords are also good
// names, so most rules hold in one place only. A token can be in several.
type place uint16

const (
	outerStart      place = 1 << iota // first in the text, or after a semicolon
	statementStart                    // there, or first in a block of a routine
	tableTail                         // in CREATE TABLE, outside the parentheses
	alterClause                       // in ALTER TABLE, outside parentheses
	indexTail                         // in CREATE INDEX or DROP INDEX, outside the parentheses
	viewList                          // in DROP VIEW
	keyClause                         // in the definition of a key or constraint
	typeName                          // the first word of a column's, parameter's or variable's type
	columnClause                      // after the type of a column
	parameterClause                   // after the type of a parameter
)

// A statement is a kind of statement that has places of its own.
type statement uint8

const (
	otherStatement statement = iota
	createTable
	alterTable
	indexStatement
	dropView
	routineHeader
)

// A tracker follows the tokens of a text, and knows just enough grammar to place them.
type tracker struct {
	previous  Token
	statement statement
	depth     int   // of parentheses, since the statement's first words
	bodyPos   int   // where those words and the name after them end
	listed    bool  // the list of columns or parameters has closed
	nextItem  bool  // the next token starts a definition or an ALTER's clause
	item      place // what kind the present one is
	column    Token // its name
	typePos   int   // where its type is
}

// place returns the place of t, which s has just passed.
func (k *tracker) place(t Token, s *Scanner) (p place) {
	if k.previous.EndsStatement() {
		p = outerStart | statementStart
	} else if k.previous.IsAny("BEGIN", "THEN", "ELSE") {
		p = statementStart
	}
	previous := k.previous
	k.previous = t
	if t.Kind == Word && !previous.Is(".") {
		k.noteKeyword(t, *s)
	}
	if t.Pos == k.typePos && t.Pos > 0 {
		p |= typeName
	}
	if t.Is(";") {
		k.statement = otherStatement
	}
	if k.statement == otherStatement || t.Pos < k.bodyPos {
		return p
	}

	if k.nextItem {
		k.startItem(t, *s)
		k.nextItem = false
	}
	if k.depth == 0 {
		p |= [...]place{createTable: tableTail, alterTable: alterClause, indexStatement: indexTail, dropView: viewList, routineHeader: 0}[k.statement]
	}
	if k.inList() && t.Pos > k.typePos && !previous.IsAny("AFTER", "CONSTRAINT", "REFERENCES") {
		p |= k.item
	}
	switch {
	case t.Is("("):
		k.depth++
		k.nextItem = k.inList()
	case t.Is(")"):
		k.depth--
		k.listed = k.listed || k.depth == 0
	case t.Is(","):
		k.nextItem = k.inList()
	}
	return p
}

// inList reports whether a comma here would separate definitions or an ALTER's clauses.
func (k *tracker) inList() bool {
	if k.statement == alterTable {
		return k.depth == 0
	}
	return k.statement != indexStatement && k.depth == 1 && !k.listed
}

// noteKeyword looks for the reserved words that start a statement, which may
// be anywhere in the body of a routine.
func (k *tracker) noteKeyword(t Token, s Scanner) {
	switch {
	case t.Is("SELECT"):
		k.statement = otherStatement
	case t.Is("DECLARE"):
		for s.Next().IsName() && s.Accept(",") {
			continue
		}
		k.typePos = s.Peek().Pos
	case t.Is("PROCEDURE"), t.Is("FUNCTION") && k.statement == otherStatement && k.bodyPos > 0:
		k.start(routineHeader, s)
	case t.Is("RETURNS") && k.statement == routineHeader && k.depth == 0:
		k.typePos = s.Peek().Pos
	case t.Is("CREATE"):
		k.bodyPos = t.End()
		if s.AcceptAny("TEMPORARY", "UNIQUE", "FULLTEXT", "SPATIAL"); s.Accept("TABLE") {
			k.start(createTable, s)
		} else if s.Accept("INDEX") {
			k.start(indexStatement, s)
		}
	case t.Is("DROP") && k.statement != alterTable && s.Accept("INDEX"):
		k.start(indexStatement, s)
	case t.Is("DROP") && k.statement != alterTable && s.Accept("VIEW"):
		k.start(dropView, s)
	case t.Is("ALTER"):
		if s.Accept("IGNORE"); s.Accept("TABLE") {
			k.start(alterTable, s)
		}
	}
}

func (k *tracker) start(kind statement, s Scanner) {
	s.Accept("IF", "NOT", "EXISTS")
	s.acceptName()
	*k = tracker{previous: k.previous, statement: kind, bodyPos: s.pos, nextItem: kind == alterTable}
}

// startItem works out what the item that begins with t defines.
func (k *tracker) startItem(t Token, s Scanner) {
	k.item, k.typePos = columnClause, 0
	switch k.statement {
	case routineHeader:
		if k.item = parameterClause; t.IsAny("IN", "OUT", "INOUT") {
			t = s.Next()
		}
	case alterTable:
		if !t.IsAny("ADD", "MODIFY", "CHANGE") {
			k.item = 0
			return
		}
		if s.Accept("COLUMN"); t.Is("CHANGE") {
			s.Next()
		}
		t = s.Next()
	}
	if startsKey(t) {
		k.item = keyClause
	} else {
		k.column, k.typePos = t, s.Peek().Pos
	}
}

func startsKey(t Token) bool {
	return t.IsAny("CONSTRAINT", "PRIMARY", "UNIQUE", "FOREIGN", "KEY", "INDEX", "FULLTEXT", "SPATIAL", "CHECK")
}
