package dialect

import (
	"slices"
	"strings"
)

// havingColumns puts COUNT(t.c) >= 0, which always holds, before a HAVING that
// has t.c in an expression under an aggregate. GMS otherwise looks for c by its
// name alone, and fails if an earlier table has such a column too.
func havingColumns(e *editor) bool {
	var nested, plain []string
	depth, aggregate := 0, 0 // the depth within the aggregate's parentheses, if in any
	for previous := (Token{}); ; {
		t := e.Peek()
		if t.EndsStatement() || depth == 0 && t.IsAny(")", "ORDER", "LIMIT", "UNION", "EXCEPT", "INTERSECT", "WINDOW", "INTO") {
			break
		}
		switch e.Next(); {
		case t.Is("(") && e.Peek().IsAny("SELECT", "WITH"):
			e.CloseGroup()
		case t.Is("("):
			if depth++; aggregate == 0 && previous.IsAny("SUM", "AVG", "MIN", "MAX", "COUNT") {
				aggregate = depth
			}
		case t.Is(")"):
			if depth--; depth < aggregate {
				aggregate = 0
			}
		case aggregate > 0 && t.IsName() && e.Accept(".") && e.acceptName():
			if column := e.Since(t.Pos); depth == aggregate && previous.Is("(") && e.Peek().Is(")") {
				plain = append(plain, column)
			} else if !e.Peek().Is("(") && !slices.Contains(nested, column) {
				nested = append(nested, column)
			}
		}
		previous = t
	}
	nested = slices.DeleteFunc(nested, func(column string) bool { return slices.Contains(plain, column) })
	e.replace(e.from, e.from, "COUNT("+strings.Join(nested, ") >= 0 AND COUNT(")+") >= 0 AND")
	return len(nested) > 0
}
