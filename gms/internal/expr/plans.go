package expr

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
)

// Inputs returns the nodes that n reads from, including those that GMS leaves
// out of Children.
func Inputs(n sql.Node) []sql.Node {
	switch n := n.(type) {
	case *plan.InsertInto:
		return []sql.Node{n.Destination, n.Source}
	case *plan.TableCopier:
		return []sql.Node{n.Source}
	case *plan.ForeignKeyHandler:
		return []sql.Node{n.OriginalNode}
	}
	return n.Children()
}

// Walk visits every node and expression of a plan and of its subqueries. An
// expression comes after its operands, and a node after all that it holds.
func Walk(n sql.Node, node func(sql.Node), expression func(sql.Expression)) {
	var walk func([]sql.Expression)
	walk = func(expressions []sql.Expression) {
		for _, e := range expressions {
			if subquery, ok := e.(*plan.Subquery); ok {
				Walk(subquery.Query, node, expression)
			}
			if e != nil {
				walk(e.Children())
				expression(e)
			}
		}
	}
	for _, input := range Inputs(n) {
		Walk(input, node, expression)
	}
	if n, ok := n.(sql.Expressioner); ok {
		walk(n.Expressions())
	}
	node(n)
}
