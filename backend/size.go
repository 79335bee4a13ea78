package backend

import "time"

// The planner asks for a table's size several times in each statement. A large
// table's size changes slowly, so it is kept for a moment.
const (
	largeTable   = 1000 // rows
	estimateLife = time.Second
)

// A Size is how large a table is.
type Size struct {
	Rows       int64 // an estimate
	DataBytes  int64 // the files of the rows and of their order
	IndexBytes int64 // the files of the other indexes
}

type estimate struct {
	Size
	taken time.Time
}

// Size measures the table. It takes no lock, and may give zero if t is stale.
func (t *Table) Size() (Size, error) {
	if kept := t.size.Load(); kept != nil && time.Since(kept.taken) < estimateLife {
		return kept.Size, nil
	}
	var s Size
	err := t.peek(func() (err error) {
		s, err = t.measure()
		return err
	})
	if err == nil && s.Rows >= largeTable {
		t.size.Store(&estimate{s, time.Now()})
	}
	return s, err
}

func (t *Table) measure() (s Size, err error) {
	if s.Rows, err = t.order.tree.Estimate(nil, nil); err != nil {
		return s, err
	}
	if s.DataBytes, err = t.heap.Size(); err != nil {
		return s, err
	}
	for _, x := range t.trees {
		size, err := x.tree.Size()
		if err != nil {
			return s, err
		}
		if x == t.order {
			s.DataBytes += size
		} else {
			s.IndexBytes += size
		}
	}
	return s, nil
}
