package space

import (
	"math"
	"slices"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/wire"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

// A file grows by an eighth at a time, up to this many pages.
const maxExtent = 256

// A Blank is the change that makes an empty data page.
type Blank struct {
	Code registry.Code
	Body []byte
}

// Class returns a page's class.
func (s *Space) Class(n page.Number) (Class, error) {
	f, err := s.fixMap(n, latch.Shared)
	if err != nil {
		return 0, err
	}
	defer f.Unfix(latch.Shared)
	return s.width.get(f.Page, n), nil
}

// Log logs edits together with a new class for page n, which is among them.
func (s *Space) Log(log txmgr.LogFunc, n page.Number, c Class, edits ...txmgr.Edit) error {
	f, err := s.fixMap(n, latch.Exclusive)
	if err != nil {
		return err
	}
	defer f.Unfix(latch.Exclusive)
	for i := c; i < maxClass; i++ {
		for hint := &s.hints[i]; ; {
			if old := hint.Load(); old <= uint32(n) || hint.CompareAndSwap(old, uint32(n)) {
				break
			}
		}
	}
	body := wire.AppendUint(wire.AppendUint(wire.AppendUint(nil, s.width), n), c)
	return log(append(slices.Clip(edits), txmgr.Edit{Frame: f, Code: registry.SetPageClass, Body: body})...)
}

// Find returns the first data page at or after from with at most a given class,
// or zero. The page is not latched, so the answer is only advice.
func (s *Space) Find(atMost Class, from page.Number) (page.Number, error) {
	pages, err := s.Pages()
	if err != nil {
		return 0, err
	}
	hint := &s.hints[atMost]
	for n := max(from, page.Number(hint.Load())); n < pages; {
		f, err := s.fixMap(n, latch.Shared)
		if err != nil {
			return 0, err
		}
		start, end := n, min(pages, n-n%s.width.span()+s.width.span())
		for n < end && (s.IsMap(n) || s.width.get(f.Page, n) > atMost) {
			n++
		}
		hint.CompareAndSwap(uint32(start), uint32(n)) // under the latch, so that Log cannot be missed
		f.Unfix(latch.Shared)
		if n < end {
			return n, nil
		}
	}
	return 0, nil
}

// Grow adds an empty page of class zero. It belongs to no transaction.
func (s *Space) Grow(blank Blank) (page.Number, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.grow(blank)
}

func (s *Space) grow(blank Blank) (page.Number, error) {
	n, err := s.Pages()
	if err == nil && s.IsMap(n) {
		err = s.append(n, Blank{registry.FormatMap, wire.AppendUint(nil, 0)})
		n++
	}
	if err != nil {
		return 0, err
	}
	return n, s.append(n, blank)
}

func (s *Space) append(n page.Number, blank Blank) error {
	if n >= math.MaxUint32-s.width.span() {
		return errcode.DiskFull.About("a container cannot grow beyond 64 TiB")
	}
	if n >= s.room {
		room, err := s.Pool.Allocate(s.ID, n+1, min(n/8, maxExtent))
		if err != nil {
			return err
		}
		s.room = room
	}
	fresh, err := s.Pool.FixNew(s.PageID(n))
	if err != nil {
		return err
	}
	defer fresh.Unfix(latch.Exclusive)
	first, err := s.fixMap(0, latch.Exclusive)
	if err != nil {
		return err
	}
	defer first.Unfix(latch.Exclusive)
	err = s.Txs.LogStructure(
		txmgr.Edit{Frame: fresh, Code: blank.Code, Body: blank.Body},
		txmgr.Edit{Frame: first, Code: registry.SetPageCount, Body: wire.AppendUint(nil, n+1)})
	if err == nil {
		s.pages.Store(uint32(n + 1))
	}
	return err
}

// Claim returns an empty page that no other Claim will until Unclaim. The claim
// lives only in memory: it covers the time until the page's new class is logged.
func (s *Space) Claim(blank Blank) (page.Number, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	n, err := s.Find(0, 0)
	for err == nil && slices.Contains(s.claimed, n) {
		n, err = s.Find(0, n+1)
	}
	if err == nil && n == 0 {
		n, err = s.grow(blank)
	}
	if err != nil {
		return 0, err
	}
	s.claimed = append(s.claimed, n)
	return n, nil
}

// Unclaim ends a claim.
func (s *Space) Unclaim(n page.Number) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.claimed = slices.DeleteFunc(s.claimed, func(other page.Number) bool { return other == n })
}
