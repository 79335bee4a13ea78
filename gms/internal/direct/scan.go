package direct

import (
	"bytes"
	"errors"
	"slices"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/engine"
)

// A visitor is told of each row that the steps find. The row is in r.fields.
type visitor interface {
	visit(r *Runner) error
}

// errEnough ends a scan early.
var errEnough = errors.New("enough rows")

// A loop is the buffers of one step.
type loop struct {
	prefixes [][]byte
	bytes    []byte // that they point into
	from, to []byte
	room     []byte // for the fields of a key
	reaches  [2][8]byte
}

// scan runs the plan's steps.
func (r *Runner) scan(v visitor) error {
	r.loops = resize(r.loops, len(r.plan.steps))
	if err := r.runStep(0, v); !errors.Is(err, errEnough) {
		return err
	}
	return nil
}

func (r *Runner) runStep(depth int, v visitor) error {
	if depth == len(r.plan.steps) {
		return v.visit(r)
	}
	st, l := r.plan.steps[depth], &r.loops[depth]
	l.room = resize(l.room, 8*st.keyParts)
	r.listPrefixes(st, l)
	if st.low.reach != nil {
		st.low.reach.find(r, l.reaches[0][:])
	}
	if st.high.reach != nil {
		st.high.reach.find(r, l.reaches[1][:])
	}
	for _, prefix := range l.prefixes {
		if err := r.walk(depth, r.scanOptions(st, l, prefix), v); err != nil {
			return err
		}
	}
	return nil
}

// listPrefixes makes the key prefixes that the step's lists allow, in its order.
func (r *Runner) listPrefixes(st *step, l *loop) {
	l.prefixes, l.bytes = l.prefixes[:0], l.bytes[:0]
	var chosen [backend.MaxKeyColumns]int
	for n := range st.keys {
		for i, list := range st.lists {
			chosen[i], n = n%len(list.choices), n/len(list.choices)
		}
		start, null := len(l.bytes), false
		for part, p := range st.fixed {
			field := r.fields[st.lists[p.list].choices[chosen[p.list]][p.member]]
			l.bytes, null = st.index.AppendPart(l.bytes, part, field), null || field == nil
		}
		if !null {
			l.prefixes = append(l.prefixes, l.bytes[start:len(l.bytes):len(l.bytes)])
		}
	}
	if len(l.prefixes) > 1 {
		slices.SortFunc(l.prefixes, bytes.Compare)
		if l.prefixes = slices.CompactFunc(l.prefixes, bytes.Equal); st.reverse {
			slices.Reverse(l.prefixes)
		}
	}
}

func (r *Runner) scanOptions(st *step, l *loop, prefix []byte) engine.ScanOptions {
	reading := st.source.reading
	o := engine.ScanOptions{
		Reverse: st.reverse, Lock: reading.Lock, OnLocked: reading.OnLocked,
		Unique: st.unique, KeysOnly: st.keysOnly, Before: &r.before,
	}
	if reading.SemiConsistent && !st.unique && len(st.filters) > 0 {
		o.Worth = func(tuple []byte) (bool, error) {
			if err := st.source.table.Split(r.fields[st.source.first:][:st.width], tuple); err != nil {
				return false, err
			}
			return r.holds(st.filters)
		}
	}
	if !st.narrows() {
		return o
	}
	l.from, l.to = append(l.from[:0], prefix...), append(l.to[:0], prefix...)
	if next := len(st.fixed); st.low.set {
		l.from = st.index.AppendPart(l.from, next, r.fields[st.low.slot])
	} else if st.high.set {
		l.from = st.index.AppendPart(l.from, next, nil)
	}
	if !st.low.inclusive && (st.low.set || st.high.set) {
		l.from = backend.Past(l.from)
	}
	if st.high.set {
		l.to = st.index.AppendPart(l.to, len(st.fixed), r.fields[st.high.slot])
	}
	if !st.high.set || st.high.inclusive {
		l.to = backend.Past(l.to)
	}
	o.From, o.To = l.from, l.to
	return o
}

func (r *Runner) walk(depth int, o engine.ScanOptions, v visitor) error {
	st, room := r.plan.steps[depth], r.loops[depth].room
	fields := r.fields[st.source.first:]
	cursor := st.index.Walk(r.tx, o)
	defer cursor.Close()
	for cursor.Next() {
		if r.passed++; r.passed%1024 == 0 && r.ctx.Err() != nil {
			return r.ctx.Err()
		}
		var err error
		if !st.keysOnly {
			err = st.source.table.Split(fields[:st.width], cursor.Tuple())
		} else if st.keyParts > 0 {
			err = st.index.SplitKey(fields, room, cursor.Key(), st.keyParts)
		}
		wanted := err == nil
		if wanted {
			wanted, err = r.holds(st.filters)
		}
		if wanted {
			r.cursor = cursor
			err = r.runStep(depth+1, v)
		} else {
			cursor.Reject()
		}
		if err != nil {
			return err
		}
	}
	return cursor.Err()
}
