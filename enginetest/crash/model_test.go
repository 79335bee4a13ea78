package crash

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Every row and table has one owner, the only worker that changes it. So the
// model is one state for each worker, and needs no order among their commits.
//
// The shared table's rows are dealt out by id, so that workers meet in its pages
// and gaps; its definition is worker 0's. Its row 0 is the exception: everybody
// adds to it, and it must hold the sum of their tallies.
const (
	sharedTable = "items"
	tallyID     = 0
)

func privateTable(worker, n int) string { return fmt.Sprintf("t%d_%d", worker, n) }

// A shape is what DDL can change about a table.
type shape struct{ indexed, widened bool }

// files counts the heap, the primary key, the unique key and the optional index.
func (s shape) files() int {
	if s.indexed {
		return 4
	}
	return 3
}

type rowID struct {
	table string
	id    int
}

type row struct {
	k         int
	tag, body string
}

func (r row) String() string {
	return fmt.Sprintf("(%d, %q, %d bytes from %.20q)", r.k, strings.TrimLeft(r.tag, "-"), len(r.body), r.body)
}

// A state is all that one worker owns. Once promised, it never changes.
type state struct {
	database bool
	tables   map[string]shape
	rows     map[rowID]row
	tally    int
	prepared *state // what an XA COMMIT would make of it
}

func emptyState() state { return state{tables: map[string]shape{}, rows: map[rowID]row{}} }

func (s state) clone() state {
	s.tables, s.rows = maps.Clone(s.tables), maps.Clone(s.rows)
	return s
}

// ids returns a table's ids from one to another, in order.
func (s state) ids(table string, from, to int) (ids []int) {
	for r := range s.rows {
		if r.table == table && from <= r.id && r.id <= to {
			ids = append(ids, r.id)
		}
	}
	slices.Sort(ids)
	return ids
}

// differs compares with what was read from a store, which shows no worker's own
// tally, and of a prepared transaction only that it exists.
func (s state) differs(found state) error {
	switch {
	case s.database != found.database || !maps.Equal(s.tables, found.tables):
		return fmt.Errorf("want database %t and tables %+v, found %t and %+v", s.database, s.tables, found.database, found.tables)
	case (s.prepared == nil) != (found.prepared == nil):
		return fmt.Errorf("want a prepared transaction: %t, found one: %t", s.prepared != nil, found.prepared != nil)
	}
	return rowsDiffer(s.rows, found.rows)
}

func rowsDiffer(want, found map[rowID]row) error {
	for id, r := range want {
		if other, ok := found[id]; !ok {
			return fmt.Errorf("row %v is missing", id)
		} else if other != r {
			return fmt.Errorf("row %v: want %v, found %v", id, r, other)
		}
	}
	for id, r := range found {
		if _, ok := want[id]; !ok {
			return fmt.Errorf("row %v should not exist: %v", id, r)
		}
	}
	return nil
}

// promises holds, for each worker, the states that a crash may leave it in: the
// last that was acknowledged, and the one in flight.
type promises [][]state

var errBrokenPromise = errors.New("the store does not hold what was acknowledged")

// kept returns the promised states that a store was found in.
func (p promises) kept(found []state, tally int) ([]state, error) {
	if len(p) == 0 {
		if tally != 0 {
			return nil, fmt.Errorf("%w: the tally is off by %d", errBrokenPromise, tally)
		}
		return nil, nil
	}
	last := len(p) - 1
	var reasons []error
	for _, s := range p[last] {
		if err := s.differs(found[last]); err != nil {
			reasons = append(reasons, fmt.Errorf("%w: worker %d: %w", errBrokenPromise, last, err))
			continue
		}
		others, err := p[:last].kept(found, tally-s.tally)
		if err == nil {
			return append(others, s), nil
		}
		reasons = []error{err}
	}
	return nil, errors.Join(reasons...)
}
