package lock

import (
	"bytes"
	"iter"
	"slices"
	"sort"

	"github.com/hamaldb/hamal/internal/page"
)

// A gap lock keeps new keys out of an interval of a tree. It is always shared,
// so taking one never waits; only an insert does, for an instant IX.
//
// The lock names the keys themselves, not the entry that ends the gap. So it
// stays exactly as it is when entries inside or around it are added, rolled
// back or purged, and a scan of any length holds one interval.

// maxSpans bounds the memory of one owner's gaps in one tree. Beyond it,
// neighbouring intervals are joined, which locks more than was asked.
const maxSpans = 4096

// A span is the keys from from up to, but not including, to. A nil to is no limit.
type span struct{ from, to []byte }

func (s span) endsBefore(key []byte) bool { return s.to != nil && bytes.Compare(s.to, key) < 0 }

// A gapSet is one owner's spans in one tree, sorted and apart.
type gapSet struct {
	owner     *Owner
	container page.ContainerID
	order     uint64
	spans     []span
}

// A gapTable is all the gap locks in one tree, and the inserts that wait.
type gapTable struct {
	sets    []*gapSet
	inserts []*Wait
}

// LockGap keeps others from inserting keys in [from, to). A nil to is no limit.
func (o *Owner) LockGap(tree page.ContainerID, from, to []byte) {
	if to != nil && bytes.Compare(from, to) >= 0 {
		return
	}
	m := o.Manager
	m.mu.Lock()
	defer m.mu.Unlock()
	i := slices.IndexFunc(o.gaps, func(s *gapSet) bool { return s.container == tree })
	if i < 0 {
		o.order++
		i, o.gaps = len(o.gaps), append(o.gaps, &gapSet{owner: o, container: tree, order: o.order})
		if m.gaps[tree] == nil {
			m.gaps[tree] = &gapTable{}
		}
		m.gaps[tree].sets = append(m.gaps[tree].sets, o.gaps[i])
		m.gapCount.Add(1)
	}
	o.gaps[i].add(span{from, to})
}

// RequestInsert asks whether a key may be inserted. Call it under the latch
// that the insert will be made under. It returns nil if so.
func (o *Owner) RequestInsert(tree page.ContainerID, key []byte) *Wait {
	m := o.Manager
	if m.gapCount.Load() == 0 {
		return nil
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	table := m.gaps[tree]
	if table == nil || !table.blocks(o, key) {
		return nil
	}
	w := o.newWait(Name{Kind: Gap, Container: tree}, IX, Instant)
	w.key = bytes.Clone(key)
	table.inserts = append(table.inserts, w)
	return w
}

func (o *Owner) releaseGapsAfter(mark Mark) {
	m := o.Manager
	o.gaps = slices.DeleteFunc(o.gaps, func(set *gapSet) bool {
		if set.order <= mark.order {
			return false
		}
		table := m.gaps[set.container]
		table.sets = slices.DeleteFunc(table.sets, func(other *gapSet) bool { return other == set })
		table.inserts = slices.DeleteFunc(table.inserts, func(w *Wait) bool {
			if table.blocks(w.owner, w.key) {
				return false
			}
			w.finish(nil)
			return true
		})
		if len(table.sets) == 0 {
			delete(m.gaps, set.container)
		}
		m.gapCount.Add(-1)
		return true
	})
}

// covering yields the others who have locked a key's place.
func (t *gapTable) covering(inserter *Owner, key []byte) iter.Seq[*Owner] {
	return func(yield func(*Owner) bool) {
		for _, set := range t.sets {
			if set.owner != inserter && set.contains(key) && !yield(set.owner) {
				return
			}
		}
	}
}

func (t *gapTable) blocks(inserter *Owner, key []byte) bool {
	for range t.covering(inserter, key) {
		return true
	}
	return false
}

func (g *gapSet) contains(key []byte) bool {
	i := sort.Search(len(g.spans), func(i int) bool { return bytes.Compare(g.spans[i].from, key) > 0 }) - 1
	return i >= 0 && (g.spans[i].to == nil || bytes.Compare(key, g.spans[i].to) < 0)
}

// add merges a span with all those that it overlaps or touches.
func (g *gapSet) add(s span) {
	first := sort.Search(len(g.spans), func(i int) bool { return !g.spans[i].endsBefore(s.from) })
	end := sort.Search(len(g.spans), func(i int) bool { return s.endsBefore(g.spans[i].from) })
	if first < end && bytes.Compare(g.spans[first].from, s.from) <= 0 {
		s.from = g.spans[first].from
	} else {
		s.from = bytes.Clone(s.from)
	}
	if first < end && s.to != nil && !g.spans[end-1].endsBefore(s.to) {
		s.to = g.spans[end-1].to
	} else {
		s.to = bytes.Clone(s.to)
	}
	g.spans = slices.Replace(g.spans, first, end, s)

	if len(g.spans) > maxSpans {
		joined := make([]span, 0, maxSpans)
		for pair := range slices.Chunk(g.spans, 2) {
			joined = append(joined, span{pair[0].from, pair[len(pair)-1].to})
		}
		g.spans = joined
	}
}
