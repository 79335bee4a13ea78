package codec

import (
	"bytes"
	"context"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
)

// A Span is the stretch of an index that holds every match of a range. It is
// right whatever bytes the index's entries have after the key.
type Span struct {
	// From is the first key inside and To the first beyond. Nil is no limit.
	From, To []byte
	// Empty says that nothing can match. The other fields then mean nothing.
	Empty bool
	// Exact says that everything inside matches. Otherwise, ask a Matcher.
	Exact bool
	// Point says that every part has one value, and that none is NULL.
	Point bool
}

// A cut falls between parts: just before the given one, or just after it.
// With no part, it falls before or after them all.
type cut struct {
	part  []byte
	after bool
}

func (c cut) compare(d cut) int {
	switch order := bytes.Compare(c.part, d.part); {
	case order == 0 && c.after == d.after:
		return 0
	case order == 0 && c.after, c.part == nil && c.after:
		return 1
	case order == 0, d.part == nil && d.after:
		return -1
	default:
		return order
	}
}

// key returns the first key that starts with prefix and lies beyond the cut.
func (c cut) key(prefix []byte) []byte {
	key := append(slices.Clip(prefix), c.part...)
	if c.after {
		return PrefixEnd(key)
	}
	return key
}

// An interval is what a range asks of one part.
type interval struct {
	low, high cut
	loose     bool // it also holds values that do not match
}

func (in interval) empty() bool { return in.low.compare(in.high) >= 0 }

func (in interval) whole() bool { return in.low.part == nil && in.high.part == nil }

func (in interval) single() bool { return in.low.part != nil && bytes.Equal(in.low.part, in.high.part) }

func (p *part) interval(ctx context.Context, r sql.MySQLRangeColumnExpr) (interval, error) {
	low, lowFit, err := p.cut(ctx, r.LowerBound, false)
	if err != nil {
		return interval{}, err
	}
	high, highFit, err := p.cut(ctx, r.UpperBound, true)
	if err != nil || lowFit == incomparable || highFit == incomparable {
		return interval{}, err
	}
	return interval{low: low, high: high, loose: lowFit == within || highFit == within}, nil
}

func (p *part) cut(ctx context.Context, bound sql.MySQLRangeCut, upper bool) (c cut, f fit, err error) {
	var v any
	switch bound := bound.(type) {
	case sql.Below:
		v = bound.Key
	case sql.Above:
		v, c.after = bound.Key, true
	case sql.BelowNull:
		return cut{}, equal, nil
	case sql.AboveNull:
		return cut{part: []byte{nullPart}, after: true}, equal, nil
	case sql.AboveAll:
		return cut{after: true}, equal, nil
	default: // a part that the range leaves unset
		return cut{after: upper}, equal, nil
	}
	c.part, f, err = p.place(ctx, make([]byte, 0, 16), v)
	switch f {
	case justAbove:
		c.after = true
	case justBelow:
		c.after = false
	case within:
		c.after = upper
	}
	return c, f, err
}

// span returns the span of r, which may leave out the key's last parts.
//
// The parts that have one value each form a prefix, and the next part narrows
// the span within it. What r asks of any later part, a span cannot express.
func (k *Key) span(ctx context.Context, r sql.MySQLRange) (Span, error) {
	if len(r) > len(k.parts) {
		return Span{}, k.tooMany(len(r))
	}
	s := Span{Exact: true, Point: len(r) == len(k.parts)}
	var prefix []byte
	last, inPrefix := interval{high: cut{after: true}}, true
	for i, column := range r {
		in, err := k.parts[i].interval(ctx, column)
		if err != nil || in.empty() {
			return Span{Empty: true}, err
		}
		if in.low.part == nil && in.high.after && bytes.Equal(in.high.part, []byte{nullPart}) {
			in.low.part, s.Point = in.high.part, false // IS NULL
		}
		s.Exact = s.Exact && !in.loose && (inPrefix || in.whole())
		switch {
		case !inPrefix:
		case in.single():
			prefix = append(prefix, in.low.part...)
		default:
			last, inPrefix, s.Point = in, false, false
		}
	}
	s.From, s.To = last.low.key(prefix), last.high.key(prefix)
	if s.To != nil && bytes.Compare(s.From, s.To) >= 0 { // as between 1 and 2, exclusive
		return Span{Empty: true}, nil
	}
	return s, nil
}

// Equal returns the span of the keys whose first parts are these values, where
// nil stands for NULL. None of those parts may be a prefix of its column. The
// span reuses the memory of old.
func (k *Key) Equal(ctx context.Context, old Span, values []any) (Span, error) {
	if len(values) > len(k.parts) {
		return Span{}, k.tooMany(len(values))
	}
	s := Span{From: old.From[:0], Exact: true, Point: len(values) == len(k.parts)}
	for i, v := range values {
		if v == nil {
			s.From, s.Point = append(s.From, nullPart), false
			continue
		}
		from, f, err := k.parts[i].place(ctx, s.From, v)
		if err != nil || f != equal {
			return Span{From: from, To: old.To, Empty: true}, err
		}
		s.From = from
	}
	// What follows a part never starts with 0xff, unless it is a row number beyond all use.
	s.To = append(append(old.To[:0], s.From...), 0xff)
	return s, nil
}

// Spans returns the spans of several ranges in key order, leaving out the empty
// ones and joining those that overlap, so that scanning them meets no entry twice.
func (k *Key) Spans(ctx context.Context, ranges []sql.MySQLRange) ([]Span, error) {
	spans := make([]Span, 0, len(ranges))
	for _, r := range ranges {
		s, err := k.span(ctx, r)
		if err != nil {
			return nil, err
		}
		if !s.Empty {
			spans = append(spans, s)
		}
	}
	slices.SortFunc(spans, func(a, b Span) int { return bytes.Compare(a.From, b.From) })

	joined := spans[:min(1, len(spans))]
	for _, s := range spans[len(joined):] {
		last := &joined[len(joined)-1]
		if last.To != nil && bytes.Compare(last.To, s.From) <= 0 {
			joined = append(joined, s)
			continue
		}
		if last.To != nil && (s.To == nil || bytes.Compare(s.To, last.To) > 0) {
			last.To = s.To
		}
		last.Exact, last.Point = last.Exact && s.Exact, last.Point && s.Point
	}
	return joined, nil
}
