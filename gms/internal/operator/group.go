package operator

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/hash"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/expr"
	"github.com/hamaldb/hamal/gms/internal/numeric"
)

// A grouping reads all its input, and gives the groups in the order that it met them.
type grouping struct {
	input   sql.RowIter
	by      []sql.Expression
	byTypes sql.Schema
	outputs []sql.Aggregation
	extreme bool // the first value that is not NULL is the answer

	groups []group
	read   bool
	given  int
}

// A group has a buffer for each output.
type group []sql.AggregationBuffer

func (b builder) groupBy(n *plan.GroupBy) (_ sql.RowIter, err error) {
	g := &grouping{by: n.GroupByExprs, byTypes: hash.ExprsToSchema(b.ctx, n.GroupByExprs...)}
	aggregates, keepsRows := false, false
	outputs, err := padOutputs(b.ctx, n.SelectDeps)
	if err != nil {
		return nil, err
	}
	for _, e := range outputs {
		output, ok := e.(sql.Aggregation)
		if !ok {
			g.outputs = append(g.outputs, aggregation.NewFirst(e))
			continue
		}
		switch g.outputs = append(g.outputs, output); output.(type) {
		case *aggregation.AnyValue:
		case *aggregation.Count, *aggregation.CountDistinct, *aggregation.Sum, *aggregation.Avg, *aggregation.Min, *aggregation.Max:
			aggregates = true
		default:
			aggregates, keepsRows = true, true
		}
	}
	if len(g.by) == 0 && !aggregates {
		return nil, nil
	}
	input := n.Child
	if ordered := b.extremeFirst(n); ordered != nil {
		input, g.extreme = ordered, true
	}
	if g.input, err = b.input(input); err != nil {
		return nil, err
	}
	if keepsRows && b.lends(input) {
		g.input = keeper{g.input}
	}
	return g, nil
}

func (g *grouping) Next(ctx *sql.Context) (_ sql.Row, err error) {
	if !g.read {
		g.read = true
		if err := g.readAll(ctx); !errors.Is(err, io.EOF) {
			g.given = len(g.groups)
			return nil, err
		}
	}
	if g.given == len(g.groups) {
		return nil, io.EOF
	}
	g.given++
	row := make(sql.Row, len(g.outputs))
	for i, buffer := range g.groups[g.given-1] {
		if row[i], err = buffer.Eval(ctx); err != nil {
			return nil, err
		}
	}
	return row, nil
}

// readAll returns io.EOF if all goes well.
func (g *grouping) readAll(ctx *sql.Context) error {
	if len(g.by) == 0 { // then there is a group even of no rows
		if err := g.addGroup(ctx); err != nil {
			return err
		}
	}
	var key []byte
	places := map[string]int{"": 0}
	for {
		row, err := g.input.Next(ctx)
		if err != nil {
			return err
		}
		if key, err = g.appendKey(ctx, key[:0], row); err != nil {
			return err
		}
		at, met := places[string(key)]
		if !met {
			at, places[string(key)] = len(g.groups), len(g.groups)
			if err := g.addGroup(ctx); err != nil {
				return err
			}
		}
		for _, buffer := range g.groups[at] {
			if err := buffer.Update(ctx, row); err != nil {
				return err
			}
		}
		if g.extreme {
			if v, err := g.groups[0][0].Eval(ctx); v != nil || err != nil {
				return cmp.Or(err, io.EOF)
			}
		}
	}
}

func (g *grouping) addGroup(ctx *sql.Context) (err error) {
	buffers := make(group, len(g.outputs))
	for i, output := range g.outputs {
		if buffers[i], err = newBuffer(ctx, output); err != nil {
			return err
		}
	}
	g.groups = append(g.groups, buffers)
	return nil
}

func newBuffer(ctx *sql.Context, a sql.Aggregation) (sql.AggregationBuffer, error) {
	isText := func(e sql.Expression) bool { return e.Resolved() && types.IsText(e.Type(ctx)) }
	if c, ok := a.(*aggregation.CountDistinct); ok && slices.ContainsFunc(c.Children(), isText) {
		return &distinctCount{c.Children(), hash.ExprsToSchema(ctx, c.Children()...), map[uint64]struct{}{}}, nil
	}
	return numeric.NewBuffer(ctx, a)
}

// What each value of a group's key starts with.
const (
	nullValue byte = iota
	integerValue
	timeValue
	hashedValue
)

func (g *grouping) appendKey(ctx *sql.Context, key []byte, row sql.Row) ([]byte, error) {
	for i, e := range g.by {
		v, err := e.Eval(ctx, row)
		if err != nil {
			return nil, err
		}
		kind, bits := nullValue, uint64(0)
		isColumn := expr.Is[*expression.GetField](e)
		if n, ok := backend.Integer(v); ok && isColumn && types.IsInteger(g.byTypes[i].Type) {
			kind, bits = integerValue, uint64(n)
		} else if t, ok := v.(time.Time); ok && isColumn {
			kind, bits = timeValue, uint64(t.UnixMicro())
		} else if v != nil {
			kind = hashedValue
			if bits, err = hash.HashOf(ctx, g.byTypes[i:i+1], sql.Row{v}); err != nil {
				return nil, err
			}
		}
		key = binary.LittleEndian.AppendUint64(append(key, kind), bits)
	}
	return key, nil
}

func (g *grouping) Close(ctx *sql.Context) error {
	for _, buffer := range slices.Concat(g.groups...) {
		buffer.Dispose(ctx)
	}
	g.groups, g.given = nil, 0
	return g.input.Close(ctx)
}
