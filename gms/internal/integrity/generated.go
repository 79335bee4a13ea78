package integrity

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// source returns the first node of a type on the way from n to the rows that feed it.
func source[T sql.Node](n sql.Node) (found T, ok bool) {
	for {
		if found, ok = n.(T); ok {
			return found, true
		}
		children := n.Children()
		if len(children) == 0 {
			return found, false
		}
		n = children[0]
	}
}

func refreshInsert(ctx *sql.Context, n *plan.InsertInto) error {
	_, triggered := n.Source.(*plan.TriggerExecutor)
	if _, loads := source[*plan.LoadData](n.Source); !loads && !triggered {
		return nil
	}
	step := &recompute{schema: n.Destination.Schema(ctx)}
	for i, column := range step.schema {
		if column.Generated == nil {
			continue
		}
		value, _, err := transform.Expr(ctx, column.Generated, func(_ *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
			if field, ok := e.(*expression.GetField); ok {
				return field.WithIndex(step.schema.IndexOfColName(field.Name())), transform.NewTree, nil
			}
			return e, transform.SameTree, nil
		})
		if err != nil {
			return err
		}
		step.columns = append(step.columns, formula{i, value})
	}
	if step.columns != nil {
		n.Source = step.after(n.Source)
	}
	return nil
}

func refreshUpdate(ctx *sql.Context, n *plan.Update) {
	last, triggered := source[*plan.TriggerExecutor](n)
	if !triggered {
		return
	}
	sets, ok := source[*plan.UpdateSource](last)
	if !ok {
		return // the analyzer has found that no row can match
	}
	step := &recompute{}
	for _, e := range sets.UpdateExprs.DerivedUpdateExprs() {
		// One that mentions no column is ON UPDATE, which a trigger may override.
		if set := e.(*expression.SetField); transform.InspectExpr(ctx, set.RightChild, isColumn) {
			step.columns = append(step.columns, formula{set.LeftChild.(*expression.GetField).Index(), set.RightChild})
		}
	}
	if step.columns != nil {
		*last = *step.after(new(*last))
	}
}

func isColumn(_ *sql.Context, e sql.Expression) bool {
	_, ok := e.(*expression.GetField)
	return ok
}

// A formula gives the column at an index its value.
type formula struct {
	index int
	value sql.Expression
}

// A recompute changes each row in place, as the body of a last trigger.
type recompute struct {
	plan.Nothing
	columns []formula
	schema  sql.Schema // of a row to insert; nil for an update's old and new rows
}

func (r *recompute) after(rows sql.Node) *plan.TriggerExecutor {
	return plan.NewTriggerExecutor(rows, r, "", plan.BeforeTrigger, sql.TriggerDefinition{CreateStatement: "generated columns"})
}

func (r *recompute) RowIter(ctx *sql.Context, row sql.Row) (_ sql.RowIter, err error) {
	if r.schema == nil {
		row = row[len(row)/2:]
	}
	// An insert's values do not yet have their columns' types. One that does not
	// convert is left for the INSERT to judge.
	typed := slices.Clone(row)
	for i, column := range r.schema {
		if rounder, ok := column.Type.(sql.RoundingNumberType); ok {
			typed[i], _, _ = rounder.ConvertRound(ctx, row[i])
		} else {
			typed[i], _, _ = column.Type.Convert(ctx, row[i])
		}
	}
	for _, f := range r.columns {
		if typed[f.index], err = f.value.Eval(ctx, typed); err != nil {
			return nil, err
		}
		row[f.index] = typed[f.index]
	}
	return sql.RowsToRowIter(), nil
}
