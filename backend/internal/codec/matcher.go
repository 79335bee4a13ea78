package codec

import (
	"context"
	"math"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
)

// A Matcher judges rows against ranges by their whole values, not by prefixes.
// It is for one goroutine.
type Matcher struct {
	parts  []part
	ranges [][]interval
	values [][]byte // of the row being judged, one for each part
}

// Matcher returns the matcher for the rows that lie in any of the ranges.
func (k *Key) Matcher(ctx context.Context, ranges []sql.MySQLRange) (*Matcher, error) {
	m := &Matcher{parts: slices.Clone(k.parts)}
	for i := range m.parts {
		m.parts[i].length, m.parts[i].truncates = math.MaxInt32, false
	}
	used := 0
	for _, r := range ranges {
		if used = max(used, len(r)); used > len(k.parts) {
			return nil, k.tooMany(used)
		}
		intervals := make([]interval, len(r))
		for i, column := range r {
			var err error
			if intervals[i], err = m.parts[i].interval(ctx, column); err != nil {
				return nil, err
			}
		}
		if !slices.ContainsFunc(intervals, interval.empty) {
			m.ranges = append(m.ranges, intervals)
		}
	}
	m.values = make([][]byte, used)
	return m, nil
}

// Matches reports whether row lies in a range.
func (m *Matcher) Matches(ctx context.Context, row sql.Row) (bool, error) {
	for i := range m.values {
		p := &m.parts[i]
		v, err := p.admit(ctx, row[p.column])
		if err != nil {
			return false, err
		}
		m.values[i] = p.append(m.values[i][:0], v)
	}
	return slices.ContainsFunc(m.ranges, m.within), nil
}

func (m *Matcher) within(r []interval) bool {
	for i, in := range r {
		if in.low.compare(cut{part: m.values[i]}) > 0 || in.high.compare(cut{part: m.values[i], after: true}) < 0 {
			return false
		}
	}
	return true
}
