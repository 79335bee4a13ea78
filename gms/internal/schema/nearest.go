package schema

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/iters"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// offerVectorIndexesRule is an id above all of GMS's own.
const offerVectorIndexesRule analyzer.RuleId = 1100

// OfferVectorIndexes lets a query use its table's vector indexes, if all that it
// asks for is the first rows in ascending order.
//
// GMS hands a table the whole of an ORDER BY and a LIMIT, and forgets any WHERE
// between them, and DESC. So no other query may see that it could.
func OfferVectorIndexes(b *analyzer.Builder) *analyzer.Builder {
	return b.AddPreAnalyzeRule(offerVectorIndexesRule, func(_ *sql.Context, _ *analyzer.Analyzer, n sql.Node, _ *plan.Scope, _ analyzer.RuleSelector, _ *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		offerVectorIndexes(n)
		return n, transform.SameTree, nil
	})
}

func offerVectorIndexes(n sql.Node) {
	if explain, ok := n.(*plan.DescribeQuery); ok {
		n = explain.Query()
	}
	limit, ok := n.(*plan.Limit)
	if !ok || limit.CalcFoundRows {
		return
	}
	sort, ok := belowProjections(limit.Child).(*plan.Sort)
	if !ok || sort.SortConditions[0].Order != sql.Ascending {
		return
	}
	if scan, ok := belowProjections(sort.Child).(*plan.ResolvedTable); ok {
		if t, ok := scan.Table.(*Table); ok {
			offering := *t
			offering.shape = &shape{stored: t.shape.stored, schema: t.shape.schema, nearest: true}
			scan.Table = &offering
		}
	}
}

func belowProjections(n sql.Node) sql.Node {
	if p, ok := n.(*plan.Project); ok {
		return belowProjections(p.Child)
	}
	return n
}

// nearest keeps the rows at the least distances. It measures every row, so the
// answer is exact.
func (t *Table) nearest(ctx *sql.Context, rows sql.RowIter, search sql.OrderAndLimit) (sql.RowIter, error) {
	limit, err := iters.GetInt64Value(ctx, search.Limit)
	if err != nil {
		return nil, err
	}
	distance, _, err := transform.Expr(ctx, search.OrderBy, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		if column, ok := e.(*expression.GetField); ok {
			return column.WithIndex(t.Schema(ctx).IndexOfColName(column.Name())), transform.NewTree, nil
		}
		return e, transform.SameTree, nil
	})
	order := sql.SortConditions{{Expr: distance, Order: sql.Ascending, NullOrdering: sql.NullsFirst}}
	return iters.NewTopRowsIter(order, limit, false, rows), err
}
