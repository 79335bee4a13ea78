package direct

import (
	"cmp"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/expr"
)

// A sortKey is one term of an ORDER BY. Its column is set only if that can be
// compared as it is stored.
type sortKey struct {
	term
	stored     *column // whatever its type; nil for an expression
	typ        sql.Type
	descending bool
	kept       int // where a record has the column
}

func (c *compiler) sortKeys(order sql.SortConditions) (keys []sortKey) {
	for _, by := range order {
		require(by.NullOrdering == sql.NullsFirst)
		t := c.term(by.Expr)
		if t.column != nil && t.column.family == opaque {
			t = term{formula: c.formula(by.Expr)}
		}
		keys = append(keys, sortKey{term: t, stored: c.column(by.Expr), typ: by.Expr.Type(c.ctx), descending: by.Order == sql.Descending})
	}
	return keys
}

// records are rows that have been set aside. Each has the query's kept fields,
// and some values: its aggregates, and then one for each sort key if any is computed.
type records struct {
	count  int
	fields backend.Fields
	bytes  []byte // that they point into
	values sql.Row
	order  []int
}

func (s *records) size() int { return cap(s.bytes) + 24*cap(s.fields) + 16*cap(s.values) }

func (s *records) reset() {
	clear(s.fields)
	clear(s.values)
	*s = records{fields: s.fields[:0], bytes: s.bytes[:0], values: s.values[:0], order: s.order[:0]}
}

func (s *records) keep(field []byte) {
	if len(field) > 0 {
		start := len(s.bytes)
		s.bytes = append(s.bytes, field...)
		field = s.bytes[start:]
	} else if field != nil {
		field = []byte{}
	}
	s.fields = append(s.fields, field)
}

// valuesEach returns how many values a record has.
func (q *query) valuesEach() (n int) {
	if q.grouping != nil {
		n = len(q.grouping.aggregates)
	}
	if slices.ContainsFunc(q.order, func(by sortKey) bool { return by.column == nil }) {
		n += len(q.order)
	}
	return n
}

// setAside makes a record of the current row. It is not yet in the order.
func (q *query) setAside(r *Runner) {
	s := &r.records
	for _, c := range q.kept {
		s.keep(r.fields[c.slot])
	}
	s.count++
	s.values = resize(s.values, len(s.values)+q.valuesEach())
}

// enlist adds a record, which must be the current row, to those to be sorted.
func (q *query) enlist(r *Runner, record int) (err error) {
	s := &r.records
	for i, by := range q.order {
		if by.column == nil {
			if s.values[(record+1)*q.valuesEach()-len(q.order)+i], err = r.evaluate(by.formula); err != nil {
				return err
			}
		}
	}
	s.order = append(s.order, record)
	return nil
}

// restore makes a record the current row.
func (q *query) restore(r *Runner, record int) {
	for i, c := range q.kept {
		r.fields[c.slot] = r.records.fields[record*len(q.kept)+i]
	}
	if q.grouping != nil {
		for i, a := range q.grouping.aggregates {
			r.row[a.slot] = r.records.values[record*q.valuesEach()+i]
		}
	}
}

// A sorter sets rows aside. Under a LIMIT it keeps few more than it will need.
type sorter struct{ *query }

func (q sorter) visit(r *Runner) error {
	const spare = 1024
	q.setAside(r)
	if err := q.enlist(r, r.records.count-1); err != nil || q.distinct || int64(r.records.count-spare)/2 < r.offset+r.limit {
		return err
	}
	if err := q.sort(r); err != nil {
		return err
	}
	old, fields, values := r.records, len(q.kept), q.valuesEach()
	s := &r.records
	*s = records{}
	for _, record := range old.order[:r.offset+r.limit] {
		for _, field := range old.fields[record*fields:][:fields] {
			s.keep(field)
		}
		s.values, s.order = append(s.values, old.values[record*values:][:values]...), append(s.order, s.count)
		s.count++
	}
	return nil
}

// sort leaves equal records in the order in which they came.
func (q *query) sort(r *Runner) (err error) {
	values := q.valuesEach()
	slices.SortFunc(r.records.order, func(a, b int) int { return cmp.Or(q.compare(r, a, b, values, &err), a-b) })
	return err
}

func (q *query) compare(r *Runner, a, b, values int, failure *error) (order int) {
	s := &r.records
	for i := range q.order {
		by := &q.order[i]
		var hasA, hasB bool
		if by.column != nil {
			x, y := s.fields[a*len(q.kept)+by.kept], s.fields[b*len(q.kept)+by.kept]
			if hasA, hasB = x != nil, y != nil; hasA && hasB {
				order = by.column.form.Compare(x, y)
			}
		} else {
			x, y := s.values[(a+1)*values-len(q.order)+i], s.values[(b+1)*values-len(q.order)+i]
			if hasA, hasB = x != nil, y != nil; hasA && hasB && *failure == nil {
				order, *failure = by.typ.Compare(r.ctx, x, y)
			}
		}
		if hasA != hasB {
			order = cmp.Compare(expr.TruthOf(hasA), expr.TruthOf(hasB))
		}
		if order != 0 && by.descending {
			return -order
		} else if order != 0 {
			return order
		}
	}
	return 0
}

func (q *query) sendRecords(r *Runner) error {
	var err error
	if len(q.order) > 0 {
		err = q.sort(r)
	}
	for i := 0; i < len(r.records.order) && err == nil; i++ {
		record := r.records.order[i]
		if !q.adjacent || i == 0 || q.compare(r, r.records.order[i-1], record, 0, &err) != 0 {
			q.restore(r, record)
			err = q.visit(r)
		}
	}
	return err
}
