package tuples

import (
	"errors"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/slotted"
)

// Check reads a whole heap and reports each fault. No transaction may be writing
// it, and purge must stand still.
func (h Heap) Check(report func(error)) error {
	pages, err := h.Space.Pages()
	if err != nil {
		return err
	}
	// Every live segment must be reached once. Counts and sums show that in
	// constant memory.
	var stored, reached tally
	sound := true
	for n := range pages {
		if h.Space.IsMap(n) {
			continue
		}
		chains, err := h.checkPage(n, &stored)
		for _, l := range chains {
			err = errors.Join(err, h.checkChain(l, &reached))
		}
		if errors.Is(err, errcode.Damaged) {
			report(err)
			sound = false
		} else if err != nil {
			return err
		}
	}
	if sound && stored != reached {
		report(h.Space.Damaged(0, "the heap has %d live segments, and its tuples reach %d or other ones", stored.count, reached.count))
	}
	return nil
}

type tally struct{ count, sum uint64 }

func (t *tally) add(at page.Location) {
	t.count++
	t.sum += uint64(at) * uint64(at)
}

// checkPage returns the chains of the page's live tuples.
func (h Heap) checkPage(n page.Number, segments *tally) (chains []link, err error) {
	f, p, err := h.fix(n, latch.Shared)
	if err != nil {
		return nil, err
	}
	defer f.Unfix(latch.Shared)
	if err := validatePage(f.Page); err != nil {
		return nil, h.Space.Damaged(n, "%s", errcode.Subject(err))
	}
	if class, err := h.Space.Class(n); err != nil {
		return nil, err
	} else if class != classOf(p.Free()) {
		return nil, h.Space.Damaged(n, "has %d bytes free, but class %d in the space map", p.Free(), class)
	}
	for slot := range p.Count() {
		r := recordAt(p, slot)
		switch {
		case r == nil:
		case r.version().LSN > f.Page.LSN():
			return nil, h.Space.Damaged(n, "slot %d is newer than its page", slot)
		case r.version().Deleted:
			if r.version().LSN < h.Space.Txs.Settled() {
				return nil, h.Space.Damaged(n, "slot %d is dead, and purge has passed it", slot)
			}
		case r.image().segment():
			segments.add(page.Locate(n, slot))
		case r.image().continued():
			_, l := r.image().split()
			chains = append(chains, l)
		}
	}
	return chains, nil
}

func (h Heap) checkChain(l link, segments *tally) error {
	return h.walk(l, link{}, latch.Shared, func(f *bufferpool.Frame, here link, _ []byte, _ link) error {
		segments.add(here.next)
		if recordAt(slotted.Of(f.Page), here.next.Slot()).version().Deleted {
			return h.Space.Damaged(here.next.Page(), "slot %d is deleted, but its tuple is not", here.next.Slot())
		}
		return nil
	})
}
