package operator

import (
	"errors"
	"io"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/expr"
	"github.com/hamaldb/hamal/gms/internal/schema"
)

// A lookupJoin seeks one cursor to the matches of each row on its left.
type lookupJoin struct {
	left  sql.RowIter
	right *schema.Rows
	outer bool // a left row without a match is kept

	parts      []keyPart
	key        []any
	filter, on condition // of the right row, and of the two together

	row, leftRow, rightRow sql.Row // the last two are halves of the first
	seeking, matched       bool    // for this left row
}

// A keyPart gives the value to seek in one column of the index.
type keyPart struct {
	value    sql.Expression
	column   sql.Type
	nullSafe bool
	// The index compares these values as they are.
	integers, strings bool
}

// lookupOf takes apart the right side of a join. Its table is nil if that is
// anything but a lookup, with or without a filter.
func (b builder) lookupOf(n sql.Node) (table *schema.Table, access *plan.IndexedTableAccess, filter sql.Expression) {
	if f, ok := n.(*plan.Filter); ok {
		n, filter = f.Child, f.Expression
	}
	if table, access = b.scanOf(n); access == nil || access.IsStatic() || schema.Seekable(access.Index()) == nil {
		return nil, nil, nil
	}
	return table, access, filter
}

func (b builder) joinsByLookup(n *plan.JoinNode) bool {
	if len(b.outer) > 0 || n.ScopeLen > 0 || n.Op != plan.JoinTypeLookup && n.Op != plan.JoinTypeLeftOuterLookup {
		return false
	}
	table, _, _ := b.lookupOf(n.Right())
	return table != nil
}

func (b builder) lookupJoin(n *plan.JoinNode) (_ sql.RowIter, err error) {
	ctx := b.ctx
	table, access, filter := b.lookupOf(n.Right())
	leftWidth := len(n.Left().Schema(ctx))
	j := &lookupJoin{
		outer:  n.Op.IsLeftOuter(),
		filter: compile(ctx, filter),
		on:     compile(ctx, n.Filter),
		row:    make(sql.Row, leftWidth+len(table.Schema(ctx))),
		key:    make([]any, len(access.Expressions())),
	}
	j.leftRow, j.rightRow = j.row[:leftWidth:leftWidth], j.row[leftWidth:]
	columns := access.Index().ColumnExpressionTypes(ctx)
	for i, value := range access.Expressions() {
		t := columns[i].Type
		j.parts = append(j.parts, keyPart{value, t, access.NullMask()[i], types.IsInteger(t), types.IsTextOnly(t)})
	}
	if j.right, err = table.Scan(ctx, sql.IndexLookup{Index: access.Index()}); err != nil {
		return nil, err
	}
	if j.left, err = b.input(n.Left()); err != nil {
		return nil, err
	}
	return j, nil
}

func (j *lookupJoin) Next(ctx *sql.Context) (sql.Row, error) {
	for {
		if !j.seeking {
			if err := j.nextLeft(ctx); err != nil {
				return nil, err
			}
		}
		if found, err := j.nextRight(ctx); found || err != nil {
			return j.row, err
		}
		if j.outer && !j.matched {
			clear(j.rightRow)
			return j.row, nil
		}
	}
}

func (j *lookupJoin) nextLeft(ctx *sql.Context) error {
	row, err := j.left.Next(ctx)
	if err != nil {
		return err
	}
	copy(j.leftRow, row[len(row)-len(j.leftRow):])
	j.matched = false
	for i := range j.parts {
		var possible bool
		if j.key[i], possible, err = j.parts[i].eval(ctx, j.leftRow); !possible || err != nil {
			return err
		}
	}
	j.seeking = true
	return j.right.Seek(ctx, j.key)
}

func (j *lookupJoin) nextRight(ctx *sql.Context) (bool, error) {
	for j.seeking {
		err := j.right.Fill(ctx, j.rightRow)
		if errors.Is(err, io.EOF) {
			break
		}
		verdict := expr.No
		if err == nil {
			verdict, err = j.filter(ctx, j.rightRow)
		}
		if err == nil && verdict == expr.Yes {
			verdict, err = j.on(ctx, j.row)
		}
		if err != nil || verdict == expr.Yes {
			j.matched = true
			return true, err
		}
	}
	j.seeking = false
	return false, nil
}

// eval returns the value to seek, and whether any row could have it.
func (p *keyPart) eval(ctx *sql.Context, left sql.Row) (v any, possible bool, err error) {
	if v, err = p.value.Eval(ctx, left); v == nil || err != nil {
		return nil, p.nullSafe, err
	}
	if _, ok := backend.Integer(v); ok && p.integers {
		return v, true, nil
	}
	if _, ok := v.(string); ok && p.strings {
		return v, true, nil
	}
	v, inRange, err := p.column.Convert(ctx, v)
	if sql.ErrTruncatedIncorrect.Is(err) {
		err = nil
	}
	return v, v != nil && inRange == sql.InRange, err
}

func (j *lookupJoin) Close(ctx *sql.Context) error {
	return errors.Join(j.right.Close(ctx), j.left.Close(ctx))
}
