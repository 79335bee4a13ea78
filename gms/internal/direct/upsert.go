package direct

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/engine"
)

// An upsert is the ON DUPLICATE KEY UPDATE of an insert.
type upsert struct {
	*update
	refused int // the first slot of the row that could not be inserted
}

// upsert wants a table with no AUTO_INCREMENT, because an update may decline
// when a number has already been used up.
func (c *compiler) upsert(n *plan.InsertInto, s *source) *upsert {
	for _, x := range s.table.Indexes() {
		require(!x.IsUnique() || orderedColumns(s.table, x) != nil)
	}
	require(!slices.ContainsFunc(s.columns, func(col *column) bool { return col.definition.AutoIncrement }))

	// The binder numbers the columns afresh here: the rival's, and those that VALUES() names.
	refused := &source{table: s.table, first: c.plan.slots, columns: make([]*column, len(s.columns))}
	c.plan.slots += len(s.columns)
	for _, e := range n.OnDupExprs.AllExpressions() {
		sql.Inspect(c.ctx, e, func(_ *sql.Context, e sql.Expression) bool {
			if field, ok := e.(*expression.GetField); ok && c.columns[field.Id()] == nil {
				of, place := refused, s.table.Definition().ColumnAt(field.Name())
				if require(place >= 0); strings.EqualFold(field.Table(), s.table.Name()) {
					of = s
				}
				c.columns[field.Id()] = of.column(place)
			}
			return true
		})
	}
	return &upsert{c.changes(s, n.OnDupExprs, n.Checks()), refused.first}
}

// store inserts a row, or else updates its rival.
func (u *upsert) store(r *Runner, row backend.Fields) error {
	table := u.source.table
	err := r.tx.InsertFields(r.ctx, table, row, engine.Exclusive)
	duplicate, ok := errors.AsType[*backend.DuplicateError](err)
	if !ok {
		r.result.Affected++
		return err
	}
	key := r.identity[:0]
	for part, place := range duplicate.Index.Columns() {
		key = duplicate.Index.AppendPart(key, part, row[place])
	}
	r.cursor = r.lockKey(duplicate.Index, key, engine.ScanOptions{Lock: engine.Exclusive})
	defer r.cursor.Close()
	if !r.cursor.Next() {
		return cmp.Or(r.cursor.Err(), ErrDeclined)
	}
	if err := table.Split(r.fields[:len(row)], r.cursor.Tuple()); err != nil {
		return err
	}
	copy(r.fields[u.refused:], row)
	changed, err := u.apply(r)
	switch {
	case changed:
		r.result.Affected += 2
	case r.countsFound():
		r.result.Affected++
	}
	if err == nil && r.ctx.WarningCount() > 0 {
		return ErrDeclined
	}
	return err
}
