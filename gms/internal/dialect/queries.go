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
	return e.from > 0 && !strings.ContainsAny(e.text[e.from-1:e.from], "<>!")
}

// wholeQuery drops the parentheses around a query that has at most a locking clause after them.
func wholeQuery(e *editor) bool {
	return e.dropGroup() && (e.Peek().EndsStatement() || e.Peek().IsAny("FOR", "LOCK"))
}

// wholeDecimal rounds what is cast to a DECIMAL with no digits after the point, as GMS does not.
// ROUND cannot read all that CAST can, so the value is first cast with all its digits.
func wholeDecimal(e *editor) bool {
	if ahead := e.Scanner; ahead.Accept("ROUND", "(") {
		if ahead.CloseGroup(); ahead.Peek().Is("AS") {
			return false
		}
	}
	var as Token
	var after Scanner
	e.eachOuter(func(t Token) {
		if t.Is("AS") {
			as, after = t, e.Scanner
		}
	})
	if !after.AcceptAny("DECIMAL", "DEC") {
		return false
	}
	if after.Accept("(") {
		if after.Next(); after.Accept(",") && after.Next().Text != "0" {
			return false
		}
	}
	e.replace(e.from, e.from, "ROUND(CAST(")
	e.replace(as.Pos, as.Pos, "AS DECIMAL(65, 20)))")
	return true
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

// showIndexWhere asks information_schema instead, since GMS drops the condition.
func showIndexWhere(e *editor) bool {
	database, table, ok := e.QualifiedName()
	if e.AcceptAny("FROM", "IN") {
		database = e.Next().Value()
	}
	schema := "DATABASE()"
	if database != "" {
		schema = QuoteString(database)
	}
	e.replace(e.from, e.pos, "SELECT * FROM (SELECT table_name `Table`, non_unique `Non_unique`, index_name `Key_name`,"+
		" seq_in_index `Seq_in_index`, column_name `Column_name`, NULL `Collation`, cardinality `Cardinality`,"+
		" NULLIF(sub_part, 0) `Sub_part`, packed `Packed`, nullable `Null`, index_type `Index_type`, `comment` `Comment`,"+
		" index_comment `Index_comment`, is_visible `Visible`, expression `Expression` FROM information_schema.statistics"+
		" WHERE table_schema = "+schema+" AND table_name = "+QuoteString(table)+") `indexes`")
	return ok && e.Peek().Is("WHERE")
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
