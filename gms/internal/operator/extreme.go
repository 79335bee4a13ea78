package operator

import (
	"errors"
	"io"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/rowexec"
)

// extreme runs the LIMIT 1 that GMS makes of a primary key's MIN or MAX. Of no
// rows that would give no row, where the answer is a NULL.
func (b builder) extreme(n *plan.Limit) (sql.RowIter, error) {
	var prepended sql.Row // to each row in a subquery
	child := n.Child
	if prepend, ok := child.(*plan.PrependNode); ok {
		prepended, child = prepend.Row, prepend.Child
	}
	limit, _ := n.Limit.(*expression.Literal)
	project, ok := child.(*plan.Project)
	if !ok || limit == nil || limit.Val != int(1) { // every other limit is an int64
		return nil, nil
	}
	rows, err := b.others.Build(b.ctx, n.Child, b.outer)
	if err != nil {
		return nil, err
	}
	row, err := rows.Next(b.ctx)
	if errors.Is(err, io.EOF) {
		nulls := make(sql.Row, len(b.outer)+len(project.Child.Schema(b.ctx)))
		copy(nulls, prepended)
		row, err = rowexec.ProjectRow(b.ctx, project.Projections, nulls)
		row = slices.Concat(prepended, row)
	}
	if closing := rows.Close(b.ctx); err == nil {
		err = closing
	}
	return sql.RowsToRowIter(row), err
}
