package direct

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/gms/internal/expr"
)

type operator uint8

const (
	computed operator = iota // by formula
	all                      // of parts
	either                   // of parts
	negation                 // of parts[0]
	isNull                   // columns[0]
	compared                 // columns[0] with choices[0][0]
	among                    // columns equal one of choices
)

// An outcomes is a set of results of a comparison.
type outcomes uint8

const (
	less outcomes = 1 << iota
	equal
	greater
)

func (o outcomes) mirrored() outcomes { return o&equal | o&less<<2 | o&greater>>2 }

// A condition is part of a WHERE.
type condition struct {
	operator operator
	formula  *formula
	parts    []*condition
	columns  []*column
	choices  [][]int // slots
	accepts  outcomes
	other    *column // whose slot is the choice, if it is no constant
	reaches  bool    // it bounds a column by other tables'

	reads []*column
}

// addConditions splits e at its ANDs.
func (c *compiler) addConditions(e sql.Expression) {
	for _, part := range expression.SplitConjunction(c.ctx, e) {
		// A locking clause leaves TRUE in its place, and generated queries have 1 = 1.
		if expr.Has[*expression.GetField](part) {
			k := c.condition(part)
			k.reaches = c.addReaches(part)
			c.where = append(c.where, k.split(all)...)
		} else if literal, ok := part.(*expression.Literal); !ok || literal.Val != true {
			c.plan.premises = append(c.plan.premises, c.formula(part))
		}
	}
}

// split returns the operands of a chain of ANDs or of ORs.
func (k *condition) split(o operator) []*condition {
	if k.operator != o {
		return []*condition{k}
	}
	return append(k.parts[0].split(o), k.parts[1].split(o)...)
}

func (c *compiler) condition(e sql.Expression) *condition {
	var k *condition
	switch e := e.(type) {
	case *expression.And:
		return combine(all, c.condition(e.LeftChild), c.condition(e.RightChild))
	case *expression.Or:
		left, right := c.condition(e.LeftChild), c.condition(e.RightChild)
		if k = mergeLists(left.asList(), right.asList()); k == nil {
			return combine(either, left, right)
		}
	case *expression.Not:
		return combine(negation, c.condition(e.Child))
	case *expression.Between:
		if low, high := c.comparison(e.Val, greater|equal, e.Lower), c.comparison(e.Val, less|equal, e.Upper); low != nil && high != nil {
			return combine(all, low, high)
		}
	case *expression.IsNull:
		if col := c.column(e.Child); col != nil {
			k = &condition{operator: isNull, columns: []*column{col}, reads: []*column{col}}
		}
	case *expression.InTuple:
		k = c.list(e.Left(), expect[expression.Tuple](e.Right()))
	case *expression.Equals:
		k = c.comparison(e.Left(), equal, e.Right())
	case *expression.LessThan:
		k = c.comparison(e.Left(), less, e.Right())
	case *expression.LessThanOrEqual:
		k = c.comparison(e.Left(), less|equal, e.Right())
	case *expression.GreaterThan:
		k = c.comparison(e.Left(), greater, e.Right())
	case *expression.GreaterThanOrEqual:
		k = c.comparison(e.Left(), greater|equal, e.Right())
	}
	if k == nil {
		f := c.formula(e)
		require(len(f.reads) > 0) // or GMS would work it out first, and might read nothing
		if len(c.sources) > 1 {
			require(suitsAnyJoin(e, f.reads))
			c.noteConverted(e, f.reads)
		}
		k = &condition{formula: f, reads: f.reads}
	}
	return k
}

// suitsAnyJoin reports whether a condition comes to the same in any order of a
// join. One that converts text may warn or fail at rows that another order never
// meets, and GMS's indexes do not compare every type as its filters do.
func suitsAnyJoin(e sql.Expression, reads []*column) bool {
	like := expr.Is[*expression.Like](e)
	return !slices.ContainsFunc(reads, func(c *column) bool {
		isText := c.family == text || c.family == binary
		return isText != like || c.family == opaque && (len(reads) > 1 || c.isIndexed())
	})
}

// noteConverted notes the arguments that a join's condition makes numbers or times
// of. If one is other text, it would warn at each row that the order happens to meet.
func (c *compiler) noteConverted(e sql.Expression, reads []*column) {
	if expr.Is[*expression.Like](e) || slices.ContainsFunc(reads, func(c *column) bool { return types.IsEnum(c.typ()) || types.IsSet(c.typ()) }) {
		return
	}
	sql.Inspect(c.ctx, e, func(_ *sql.Context, e sql.Expression) bool {
		if i := argument(e); i >= 0 {
			c.plan.converted = append(c.plan.converted, i)
		}
		return true
	})
}

func combine(o operator, parts ...*condition) *condition {
	k := &condition{operator: o, parts: parts}
	for _, part := range parts {
		k.reads = append(k.reads, part.reads...)
	}
	return k
}

// comparison returns nil if it takes a formula.
func (c *compiler) comparison(left sql.Expression, accepts outcomes, right sql.Expression) *condition {
	col, other := c.column(left), c.column(right)
	if col == nil {
		col, other, right, accepts = other, nil, left, accepts.mirrored()
	}
	if col == nil || col.family == opaque || other != nil && other.kind != col.kind {
		return nil
	}
	k := &condition{operator: compared, columns: []*column{col}, accepts: accepts, other: other, reads: []*column{col}}
	if other != nil {
		k.choices, k.reads = [][]int{{other.slot}}, append(k.reads, other)
	} else if sub, ok := right.(*plan.Subquery); ok && accepts == equal {
		k.choices = [][]int{{c.subquery(sub, col)}}
	} else if k.choices = [][]int{{c.constant(right, col)}}; k.choices[0][0] < 0 {
		return nil
	}
	return k
}

// list compiles an IN, of one column or of several.
func (c *compiler) list(left sql.Expression, choices expression.Tuple) *condition {
	members := func(e sql.Expression) []sql.Expression {
		if tuple, ok := e.(expression.Tuple); ok {
			return tuple
		}
		return []sql.Expression{e}
	}
	k := &condition{operator: among}
	for _, e := range members(left) {
		col := c.column(e)
		require(col != nil && col.family != opaque && !slices.Contains(k.columns, col))
		require(len(members(left)) == 1 || col.isInteger() && !col.definition.Nullable)
		k.columns = append(k.columns, col)
	}
	for _, choice := range choices {
		require(len(members(choice)) == len(k.columns))
		slots := make([]int, len(k.columns))
		for i, e := range members(choice) {
			slots[i] = c.constant(e, k.columns[i])
			require(slots[i] >= 0)
		}
		k.choices = append(k.choices, slots)
	}
	k.reads = k.columns
	return k
}

// asList returns k as an IN, if it says only that some columns equal constants. Otherwise it returns nil.
func (k *condition) asList() *condition {
	if k.operator == among {
		return k
	}
	list := &condition{operator: among, choices: make([][]int, 1)}
	for _, part := range k.split(all) {
		if part.operator != compared || part.accepts != equal || part.other != nil ||
			slices.Contains(list.columns, part.columns[0]) || part.sources() != k.sources() {
			return nil
		}
		list.columns, list.choices[0] = append(list.columns, part.columns[0]), append(list.choices[0], part.choices[0][0])
	}
	list.reads = list.columns
	return list
}

// mergeLists returns the IN that has the choices of two, or nil if they are not of the same columns.
func mergeLists(a, b *condition) *condition {
	if a == nil || b == nil || len(a.columns) != len(b.columns) {
		return nil
	}
	merged := *a
	merged.choices = slices.Clone(a.choices)
	for _, choice := range b.choices {
		slots := make([]int, len(choice))
		for i, col := range a.columns {
			at := slices.Index(b.columns, col)
			if at < 0 {
				return nil
			}
			slots[i] = choice[at]
		}
		merged.choices = append(merged.choices, slots)
	}
	return &merged
}

func (k *condition) sources() sourceSet { return sourcesOf(k.reads) }

func sourcesOf(columns []*column) (set sourceSet) {
	for _, c := range columns {
		set |= c.source.bit
	}
	return set
}

// longestList returns the most choices that judging a row may go through.
func (k *condition) longestList() int {
	n := len(k.choices)
	for _, part := range k.parts {
		n = max(n, part.longestList())
	}
	return n
}

// holds reports whether the current row meets every condition.
func (r *Runner) holds(conditions []*condition) (bool, error) {
	for _, k := range conditions {
		if t, err := r.judge(k); t != expr.Yes {
			return false, err
		}
	}
	return true, nil
}

func (r *Runner) judge(k *condition) (expr.Truth, error) {
	switch k.operator {
	case compared:
		return r.compare(k.columns[0], k.accepts, k.choices[0][0]), nil
	case isNull:
		return expr.TruthOf(r.fields[k.columns[0].slot] == nil), nil
	case among:
		return r.lookFor(k), nil
	case computed:
		return r.compute(k.formula)
	}
	first, err := r.judge(k.parts[0])
	switch {
	case err != nil:
		return expr.No, err
	case k.operator == negation:
		return first.Not(), nil
	case k.operator == all && first == expr.No, k.operator == either && first == expr.Yes:
		return first, nil
	}
	second, err := r.judge(k.parts[1])
	switch {
	case err != nil:
		return expr.No, err
	case k.operator == all:
		return min(first, second), nil
	}
	return max(first, second), nil
}

func (r *Runner) compare(c *column, accepts outcomes, slot int) expr.Truth {
	a, b := r.fields[c.slot], r.fields[slot]
	if a == nil || b == nil {
		return expr.Unknown
	}
	return expr.TruthOf(accepts&(1<<(c.form.Compare(a, b)+1)) != 0)
}

func (r *Runner) lookFor(k *condition) (found expr.Truth) {
	for _, choice := range k.choices {
		t := expr.Yes
		for i := 0; i < len(choice) && t != expr.No; i++ {
			t = min(t, r.compare(k.columns[i], equal, choice[i]))
		}
		if found = max(found, t); found == expr.Yes {
			break
		}
	}
	return found
}

func (r *Runner) compute(f *formula) (expr.Truth, error) {
	v, err := r.evaluate(f)
	if err != nil {
		return expr.No, err
	}
	return expr.Judge(r.ctx, v)
}
