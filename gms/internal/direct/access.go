package direct

import (
	"math"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/engine"
)

// candidates returns a step for each of a source's indexes that has a tree.
func (c *compiler) candidates(s *source, earlier sourceSet) []*step {
	steps := []*step{c.newStep(s, s.table.Order(), earlier)}
	for _, x := range s.table.Indexes() {
		if x.Kind == backend.Unique || x.Kind == backend.Plain {
			steps = append(steps, c.newStep(s, x, earlier))
		}
	}
	return steps
}

// chooseIndex settles how to read a statement's only table. The index decides
// what is locked and the order of unsorted rows, so it is the stock plan's. It
// may be another only if any that gives the wanted order will do.
func (c *compiler) chooseIndex(analyzed sql.Node, wanted []sortKey) *step {
	steps := c.candidates(c.sources[0], 0)
	stock, found := indexOf(analyzed)
	first := func(good func(*step) bool) *step {
		if i := slices.IndexFunc(steps, good); i >= 0 {
			return steps[i]
		}
		return nil
	}
	st := first(func(st *step) bool { return st.single() })
	if st == nil && stock == "" { // GMS uses no index for a long (a, b) IN (...)
		st = first(func(st *step) bool { return len(st.fixed) > len(st.lists) })
	}
	switch {
	case st != nil:
	case !found, stock == "" && first((*step).narrows) != nil:
		panic(refusal{ErrDeclined}) // it is a plan for just the example's values
	case stock != "":
		st = first(func(st *step) bool { return strings.EqualFold(st.index.Name, stock) })
		require(st != nil)
		if !st.narrows() && slices.ContainsFunc(st.filters, st.readsKey) && st != steps[0] {
			panic(refusal{ErrDeclined}) // GMS reads all of such an index for odd values only
		}
		c.plan.estimated = len(steps) > 1
	case len(wanted) > 0:
		st = first(func(st *step) bool { return st.sorts(wanted) })
	}
	if st == nil {
		st = steps[0]
		// For some values of an OR, GMS reads all of any index that has the column.
		require(!slices.ContainsFunc(st.filters, func(k *condition) bool {
			return (k.operator == either || k.operator == among) && slices.ContainsFunc(k.reads, (*column).isIndexed)
		}))
	}
	require(!st.couldNarrow() && (st.narrows() || first((*step).couldNarrow) == nil))
	c.plan.steps = []*step{st}
	return st
}

// indexOf returns the name of the index that a plan of one table reads it by.
func indexOf(n sql.Node) (name string, found bool) {
	switch n := n.(type) {
	case *plan.IndexedTableAccess:
		return n.Index().ID(), true
	case *plan.ResolvedTable:
		return "", true
	case *plan.ForeignKeyHandler:
		return indexOf(n.OriginalNode)
	}
	if len(n.Children()) == 0 {
		return "", false
	}
	return indexOf(n.Children()[0])
}

// chooseJoin tries each order of the sources in which all but the first are
// looked up by key, and keeps the cheapest.
func (c *compiler) chooseJoin() {
	least := math.Inf(1)
	var extend func(steps []*step, done sourceSet, rows, cost float64)
	extend = func(steps []*step, done sourceSet, rows, cost float64) {
		if len(steps) == len(c.sources) {
			c.plan.steps, least = slices.Clone(steps), cost
		}
		for _, s := range c.sources {
			if done&s.bit != 0 {
				continue
			}
			for _, st := range c.candidates(s, done) {
				const lookup = 3 // what finding a key costs, in rows read
				read, kept := st.estimate()
				if total := cost + rows*(lookup*float64(st.keys)+read); total < least && (done == 0 || len(st.fixed) > 0) {
					extend(append(steps, st), done|s.bit, rows*kept, total)
				}
			}
		}
	}
	extend(nil, 0, 1, 0)
	require(c.plan.steps != nil)

	for i, st := range c.plan.steps {
		// What a join locks depends on its order. And a step that ignores those
		// before it reads the same rows again and again, where GMS would hash them.
		require(st.single() || st.source.reading.Lock == engine.NoLock && !st.couldNarrow())
		require(i == 0 || st.unique || c.follows(st))
		c.plan.estimated = c.plan.estimated || !st.single()
	}
}

// follows reports whether a step's key comes in part from another source.
func (c *compiler) follows(st *step) bool {
	last := c.sources[len(c.sources)-1]
	return slices.ContainsFunc(st.lists, func(l list) bool { return l.choices[0][0] < last.first+len(last.columns) })
}

// estimate guesses how many rows one run of a step reads, and how many it keeps.
// It takes each part of a key to have as many values as any other.
func (st *step) estimate() (read, kept float64) {
	const fewestRows, oneBound, oneFilter = 100, 0.2, 0.3
	size, _ := st.source.table.Size() // zero will do
	read = float64(st.keys)
	if !st.unique {
		parts := float64(max(len(st.index.KeyColumns()), 1))
		read *= math.Pow(float64(max(size.Rows, fewestRows)), 1-float64(len(st.fixed))/parts)
	}
	for _, b := range []bound{st.low, st.high} {
		if b.set {
			read *= oneBound
		}
	}
	if st.index != st.source.table.Order() {
		read *= 1.1 // its rows lie apart
	}
	return read, read * math.Pow(oneFilter, float64(len(st.filters)))
}
