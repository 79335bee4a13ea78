package dialect

import (
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// restore makes a tree that was parsed from r.text describe written, the text
// that r was made from.
func (r respelling) restore(tree ast.Statement, written string) {
	Walk(tree, func(node any) {
		switch node := node.(type) {
		case *ast.Lock:
			unmark(node)
		case *ast.DDL:
			r.restoreBody(node, written)
		case *ast.AliasedExpr:
			r.restoreHeading(node, written)
		}
	})
}

// restoreBody moves the positions of a view's or routine's body. The stock
// parser lets them take in the semicolon that follows, which is then out of range.
func (r respelling) restoreBody(ddl *ast.DDL, written string) {
	if ddl.SubStatementPositionEnd == 0 {
		return
	}
	from, to := r.origin(ddl.SubStatementPositionStart, ddl.SubStatementPositionEnd)
	to = len(trimEnd(written[:min(to, len(written))]))
	ddl.SubStatementPositionStart, ddl.SubStatementPositionEnd = min(from, to), to
}

// restoreHeading gives a result column the heading that its user wrote.
func (r respelling) restoreHeading(column *ast.AliasedExpr, written string) {
	if literal, ok := column.Expr.(*ast.SQLVal); column.InputExpression == "" || ok && literal.Type == ast.StrVal {
		return // a name or a string is its own heading
	}
	if column.StartParsePos >= column.EndParsePos || column.EndParsePos > len(r.text) {
		return
	}
	// The stock parser starts a column just after the token before its comma.
	parsed := strings.TrimLeft(r.text[column.StartParsePos:column.EndParsePos], ","+spaces)
	from, to := r.origin(column.EndParsePos-len(parsed), column.EndParsePos)
	if from < to && to <= len(written) && (written[from:to] != parsed || column.InputExpression[0] == ',') {
		column.InputExpression = strings.TrimSpace(written[from:to])
	}
}

// restoreHeadings is restore for a query that was not respelled.
func (r respelling) restoreHeadings(tree ast.Statement) {
	switch n := tree.(type) {
	case *ast.SetOp:
		r.restoreHeadings(n.Left)
	case *ast.Select:
		for _, column := range n.SelectExprs {
			if column, ok := column.(*ast.AliasedExpr); ok {
				r.restoreHeading(column, r.text)
			}
		}
	}
}

const spaces = " \t\n\v\f\r"

func trimEnd(text string) string { return strings.TrimRight(text, ";"+spaces) }
