package replan

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
)

// manyTables is a join that GMS may not search orders for. It would join the
// tables as they were listed, whether or not any condition links neighbours.
const manyTables = 10

// orderJoin lists a long FROM a, b, c... so that each table is, if possible,
// narrowed by conditions on itself and those before it.
func orderJoin(ctx *sql.Context, filter *plan.Filter) {
	tables, ok := crossed(filter.Child)
	if !ok || len(tables) < manyTables {
		return
	}
	var conditions [][]sql.TableId // what each waits for
	for _, condition := range expression.SplitConjunction(ctx, filter.Expression) {
		conditions = append(conditions, mentioned(ctx, condition))
	}
	decided := func(t plan.TableIdNode) (n int) {
		for _, waiting := range conditions {
			if len(waiting) == 1 && waiting[0] == t.Id() {
				n++
			}
		}
		return n
	}
	var joined sql.Node
	for len(tables) > 0 {
		next := slices.MaxFunc(tables, func(a, b plan.TableIdNode) int { return decided(a) - decided(b) })
		tables = slices.DeleteFunc(tables, func(t plan.TableIdNode) bool { return t == next })
		for i := range conditions {
			conditions[i] = slices.DeleteFunc(conditions[i], func(id sql.TableId) bool { return id == next.Id() })
		}
		if joined == nil {
			joined = next
		} else {
			joined = plan.NewCrossJoin(ctx, joined, next)
		}
	}
	filter.Child = joined
}

// crossed returns the tables of a product of plain tables that carries no hint.
func crossed(n sql.Node) ([]plan.TableIdNode, bool) {
	switch n := n.(type) {
	case *plan.ResolvedTable:
		return []plan.TableIdNode{n}, true
	case *plan.TableAlias:
		_, ok := n.Child.(*plan.ResolvedTable)
		return []plan.TableIdNode{n}, ok
	case *plan.JoinNode:
		left, leftOK := crossed(n.Left())
		right, rightOK := crossed(n.Right())
		return append(left, right...), leftOK && rightOK && n.Op == plan.JoinTypeCross && n.Comment() == ""
	}
	return nil, false
}

func mentioned(ctx *sql.Context, condition sql.Expression) (tables []sql.TableId) {
	sql.Inspect(ctx, condition, func(_ *sql.Context, e sql.Expression) bool {
		if column, ok := e.(*expression.GetField); ok && !slices.Contains(tables, column.TableId()) {
			tables = append(tables, column.TableId())
		}
		return true
	})
	return tables
}
