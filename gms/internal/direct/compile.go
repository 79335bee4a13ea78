package direct

import (
	"math"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/memo"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/locking"
	"github.com/hamaldb/hamal/gms/internal/schema"
)

// A Shape is what GMS has made of a statement.
type Shape struct {
	// Bound has placeholders where the values go.
	Bound sql.Node
	// Example is a call, and Analyze returns the stock plan for it.
	Example Call
	Analyze func() (sql.Node, error)
}

// A compiler makes one plan. It panics with a refusal as soon as it meets
// something that it cannot do, which saves each step from passing that on.
type compiler struct {
	ctx     *sql.Context
	catalog *backend.Catalog
	plan    *Plan

	sources []*source
	columns map[sql.ColumnId]*column
	aliases map[sql.ColumnId]sql.Expression
	results map[sql.ColumnId]int // the slots of aggregates
	where   []*condition
	reaches []*reach

	formulas []*formula

	analyze func() sql.Node
}

func newCompiler(ctx *sql.Context, catalog *backend.Catalog) *compiler {
	return &compiler{
		ctx: ctx, catalog: catalog, plan: &Plan{limit: -1, offset: -1},
		columns: map[sql.ColumnId]*column{}, aliases: map[sql.ColumnId]sql.Expression{}, results: map[sql.ColumnId]int{},
	}
}

type refusal struct{ err error }

func require(supported bool) {
	if !supported {
		panic(refusal{ErrUnsupported})
	}
}

// expect is require for a type.
func expect[T any](v any) T {
	t, ok := v.(T)
	require(ok)
	return t
}

// Compile makes the plan of a shape. It fails with ErrUnsupported, or with
// ErrDeclined if another example might do.
func (r *Runner) Compile(ctx *sql.Context, catalog *backend.Catalog, shape Shape) (p *Plan, err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case refusal:
			p, err = nil, cause.err
		default:
			panic(cause)
		}
	}()
	c := newCompiler(ctx, catalog)
	c.analyze = func() sql.Node {
		// Only values that a run would take say anything about other runs.
		err := r.Bind(ctx, c.plan, shape.Example)
		r.Release()
		var n sql.Node
		if err == nil {
			n, err = shape.Analyze()
		}
		if err != nil || ctx.WarningCount() > 0 {
			panic(refusal{ErrDeclined})
		}
		require(!hasTrigger(n))
		return n
	}
	switch n := shape.Bound.(type) {
	case *plan.InsertInto:
		c.plan.statement = c.insert(n)
	case *plan.Update:
		c.plan.statement = c.update(n)
	case *plan.DeleteFrom:
		c.plan.statement = c.delete(n)
	default:
		c.plan.statement = c.query(n)
	}
	return c.plan, nil
}

func hasTrigger(n sql.Node) bool {
	inputs := n.Children()
	switch n := n.(type) {
	case *plan.TriggerExecutor:
		return true
	case *plan.InsertInto:
		// An upsert's triggers are in a destination that is none of GMS's own.
		switch n.Destination.(type) {
		case *plan.InsertDestination, *plan.ForeignKeyHandler:
		default:
			return true
		}
		inputs = []sql.Node{n.Source, n.Destination}
	case *plan.ForeignKeyHandler:
		inputs = []sql.Node{n.OriginalNode}
	}
	for _, input := range inputs {
		if hasTrigger(input) {
			return true
		}
	}
	return false
}

// A source is one mention of a table.
type source struct {
	table   *backend.Table
	bit     sourceSet
	first   int       // the slot of its first column
	columns []*column // by place; nil unless the statement reads or writes it
	reading schema.Reading
}

// A sourceSet has a bit for each source.
type sourceSet uint8

const maxSources = 5

// from adds the tables under n, and the conditions on them.
func (c *compiler) from(n sql.Node, write bool) {
	var conditions []sql.Expression
	var walk func(n sql.Node)
	walk = func(n sql.Node) {
		switch n := n.(type) {
		case *plan.Filter:
			walk(n.Child)
			conditions = append(conditions, n.Expression)
		case *plan.JoinNode:
			require(!write && (n.Op == plan.JoinTypeInner || n.Op == plan.JoinTypeCross) && len(memo.ExtractJoinHint(n)) == 0)
			walk(n.Left())
			walk(n.Right())
			conditions = append(conditions, n.Filter)
		default:
			c.source(n, write)
		}
	}
	walk(n)
	for _, e := range conditions {
		c.addConditions(e)
	}
}

func (c *compiler) source(n sql.Node, write bool) *source {
	named := expect[plan.TableIdNode](n)
	if alias, ok := n.(*plan.TableAlias); ok {
		n = alias.Child
	}
	resolved := expect[*plan.ResolvedTable](n)
	table := expect[*schema.Table](resolved.Table)
	s := &source{table: table.Definition(), bit: 1 << len(c.sources), first: c.plan.slots, reading: table.Reading()}
	width := len(s.table.Definition().Columns)
	require(len(c.sources) < maxSources && resolved.AsOf == nil && !s.table.Temporary() && named.Columns().Len() == width)
	if write {
		s.reading = schema.Reading{Lock: engine.Exclusive}
	}
	s.columns = make([]*column, width)
	place := 0
	named.Columns().ForEach(func(id sql.ColumnId) {
		c.columns[id] = &column{source: s, place: place, slot: s.first + place}
		place++
	})
	c.sources, c.plan.slots = append(c.sources, s), c.plan.slots+width
	c.plan.uses = append(c.plan.uses, locking.Use{
		Table: s.table, Name: named.Name(), Write: s.reading.Lock == engine.Exclusive, Locking: s.reading.Lock != engine.NoLock,
	})
	return s
}

// unalias follows names given with AS to what they stand for.
func (c *compiler) unalias(e sql.Expression) sql.Expression {
	for range len(c.aliases) + 2 {
		if alias, ok := e.(*expression.Alias); ok {
			e = alias.Child
		}
		field, ok := e.(*expression.GetField)
		if !ok || c.columns[field.Id()] != nil || c.aliases[field.Id()] == nil {
			return e
		}
		e = c.aliases[field.Id()]
	}
	panic(refusal{ErrUnsupported})
}

// column returns the column that e is, or nil.
func (c *compiler) column(e sql.Expression) *column {
	field, ok := c.unalias(e).(*expression.GetField)
	if !ok || c.columns[field.Id()] == nil {
		return nil
	}
	known := c.columns[field.Id()]
	col := known.source.column(known.place)
	require(strings.EqualFold(col.definition.Name, field.Name()))
	return col
}

// argument returns which argument e is, or -1.
func argument(e sql.Expression) int {
	placeholder, ok := e.(*expression.BindVar)
	if !ok {
		return -1
	}
	n, err := strconv.Atoi(strings.TrimPrefix(placeholder.Name, "v"))
	require(err == nil && n > 0)
	return n - 1
}

// window takes LIMIT and OFFSET off the top of a plan.
func (c *compiler) window(n sql.Node) sql.Node {
	if limit, ok := n.(*plan.Limit); ok {
		// A DELETE with no WHERE has been given a limit that is none.
		if literal, ok := limit.Limit.(*expression.Literal); !ok || literal.Val != int64(math.MaxInt64) {
			c.plan.limit = argument(limit.Limit)
			require(c.plan.limit >= 0)
		}
		require(!limit.CalcFoundRows)
		n = limit.Child
	}
	if offset, ok := n.(*plan.Offset); ok {
		c.plan.offset = argument(offset.Offset)
		require(c.plan.offset >= 0)
		n = offset.Child
	}
	return n
}

func (c *compiler) newSlot() int {
	c.plan.slots++
	return c.plan.slots - 1
}
