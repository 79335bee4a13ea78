package direct

import (
	"cmp"
	"slices"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/locking"
)

// A step reads one source through one index, given the rows of the steps before it.
//
// Conditions fix the first parts of the key, each to one value or to a list of
// them, and may bound the next part. The rest are filters.
type step struct {
	source *source
	index  *backend.Index

	lists     []list
	fixed     []fixedPart
	low, high bound
	filters   []*condition
	keys      int  // how many the lists make together
	unique    bool // a key finds one row at most
	reverse   bool

	width    int  // the columns to split from a row
	keyParts int  // or, if keysOnly, from a key
	keysOnly bool // the rows are not read
}

// A list gives values to one or more parts of a key.
type list struct {
	choices [][]int // slots
}

// A fixedPart says where a part's value is in the choices of a list.
type fixedPart struct{ list, member int }

// A bound is one end of a range. The zero value is none.
type bound struct {
	set, inclusive bool
	slot           int
	reach          *reach // which fills the slot, if it is no constant's
}

// Beyond these, GMS has better ways.
const (
	maxKeys         = 4096
	maxFilteredList = 100
)

// orderedColumns returns the columns that x is in order of, which may be none.
func orderedColumns(t *backend.Table, x *backend.Index) []int {
	whole := func(x *backend.Index) bool {
		return !slices.ContainsFunc(x.Parts, func(p backend.Part) bool { return p.Prefix > 0 })
	}
	switch {
	case !x.IsUnique() && x.Kind != backend.Plain, !whole(x):
		return nil
	case !whole(t.Order()):
		return x.Columns()
	}
	return x.KeyColumns()
}

// newStep fits conditions to an index. Those on later sources are left out.
func (c *compiler) newStep(s *source, x *backend.Index, earlier sourceSet) *step {
	st := &step{source: s, index: x, keys: 1}
	for _, k := range c.where {
		if set := k.sources(); set&s.bit != 0 && set&^(earlier|s.bit) == 0 {
			st.filters = append(st.filters, k)
		}
	}
	var used []*condition
	columns := orderedColumns(s.table, x)
	for _, place := range columns {
		k, member := st.equality(s.columns[place], used)
		if k == nil {
			break
		}
		if !slices.Contains(used, k) {
			used, st.lists = append(used, k), append(st.lists, list{k.choicesFor(s)})
			st.keys = min(st.keys*len(k.choices), maxKeys+1)
		}
		st.fixed = append(st.fixed, fixedPart{slices.Index(used, k), member})
		if st.unique = x.IsUnique() && len(st.fixed) == len(x.Parts); st.unique {
			break
		}
	}
	for i, k := range used {
		// A key keeps no more of a string than its own column can hold.
		members := len(slices.DeleteFunc(slices.Clone(st.fixed), func(p fixedPart) bool { return p.list != i }))
		if members == len(k.columns) && (k.other == nil || k.other.isInteger()) {
			st.drop(k)
		}
	}
	if !st.unique && len(st.fixed) < len(columns) {
		next := s.columns[columns[len(st.fixed)]]
		st.low = cmp.Or(st.takeBound(next, greater), c.reachOf(next, greater, earlier))
		st.high = cmp.Or(st.takeBound(next, less), c.reachOf(next, less, earlier))
	}
	return st
}

// equality finds the condition that leaves a column the fewest values.
func (st *step) equality(c *column, used []*condition) (best *condition, member int) {
	for _, k := range slices.Concat(used, st.filters) {
		at := slices.Index(k.columns, c)
		switch {
		case c == nil:
			return nil, 0
		case k.operator == compared && k.accepts == equal && k.other != nil && k.other.source != k.columns[0].source:
			if k.other == c {
				at = 0
			}
		case k.operator != among && (k.operator != compared || k.accepts != equal || k.other != nil):
			continue
		}
		if at >= 0 && slices.Contains(used, k) {
			return k, at
		}
		if at >= 0 && (best == nil || len(k.choices) < len(best.choices)) {
			best, member = k, at
		}
	}
	return best, member
}

// choicesFor returns the values that an equality allows to a source.
func (k *condition) choicesFor(s *source) [][]int {
	if k.other != nil && k.other.source == s {
		return [][]int{{k.columns[0].slot}}
	}
	return k.choices
}

func (st *step) takeBound(c *column, side outcomes) bound {
	for _, k := range st.filters {
		if k.operator == compared && k.other == nil && k.columns[0] == c && k.accepts&^equal == side {
			st.drop(k)
			return bound{set: true, inclusive: k.accepts&equal != 0, slot: k.choices[0][0]}
		}
	}
	return bound{}
}

func (st *step) drop(k *condition) {
	st.filters = slices.DeleteFunc(st.filters, func(other *condition) bool { return other == k })
}

// narrows reports whether the step reads less than the whole index.
func (st *step) narrows() bool { return len(st.fixed) > 0 || st.low.set || st.high.set }

// single reports whether the step finds one row at most.
func (st *step) single() bool { return st.unique && st.keys == 1 }

// couldNarrow reports whether a filter is about a part of the key that is fixed,
// or about the next. GMS might then read and lock less than the step would.
func (st *step) couldNarrow() bool {
	if st.single() || len(st.index.Parts) == 0 {
		return false
	}
	parts := st.index.Columns()
	parts = parts[:min(len(st.fixed)+1, len(parts))]
	return slices.ContainsFunc(st.filters, func(k *condition) bool {
		return k.other == nil && !k.reaches && slices.ContainsFunc(k.reads, func(c *column) bool { return c.source == st.source && slices.Contains(parts, c.place) })
	})
}

// readsKey reports whether a condition reads any of the index's own columns.
func (st *step) readsKey(k *condition) bool {
	return slices.ContainsFunc(k.reads, func(c *column) bool { return slices.Contains(st.index.Columns(), c.place) })
}

// sorts turns the step to give rows in an order, if it can.
func (st *step) sorts(order []sortKey) bool {
	columns, fixed := orderedColumns(st.source.table, st.index), len(st.fixed)
	if st.keys > 1 {
		fixed = 0
	}
	places := make([]int, len(order))
	for i, by := range order {
		if by.stored == nil || by.descending != order[0].descending {
			return false
		}
		places[i] = by.stored.place
	}
	if !locking.GivesOrder(columns, fixed, places) {
		return false
	}
	st.reverse = len(order) > 0 && order[0].descending
	return true
}

// finish works out how much of each row to read, once all uses of columns are known.
func (st *step) finish() {
	require(st.keys <= maxKeys)
	for _, k := range st.filters {
		require(k.longestList() <= maxFilteredList)
	}
	numbers := st.index.KeyColumns()[:st.index.NumericParts()]
	st.keysOnly = st.source.reading.Lock == engine.NoLock
	for place, c := range st.source.columns {
		if c != nil {
			part := slices.Index(numbers, place)
			st.width, st.keyParts, st.keysOnly = place+1, max(st.keyParts, part+1), st.keysOnly && part >= 0
		}
	}
}
