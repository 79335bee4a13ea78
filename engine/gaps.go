package engine

import "bytes"

// A gap is an interval of keys. The least key above k is k with a zero byte added.

// lockGap locks the keys from the edge of the scan's gap up to the entry, with
// or without the entry's own key. With no entry it locks to the end of the tree.
func (s *scan) lockGap(hasEntry, including bool) error {
	if !s.tx.isolation.repeatable() {
		return nil
	}
	if !s.inGap {
		if err := s.findGapEdge(hasEntry); err != nil {
			return err
		}
	}
	var far []byte
	if hasEntry {
		if far = s.entry.Key; including != s.options.Reverse {
			s.log = append(append(s.log[:0], far...), 0)
			far = s.log
		} else if far == nil {
			far = []byte{}
		}
	}
	owner, tree := s.tx.inner.Owner(), s.tree.space.ID
	if !s.options.Reverse {
		owner.LockGap(tree, s.gapEdge, far)
	} else if s.edgeless {
		owner.LockGap(tree, far, nil)
	} else {
		owner.LockGap(tree, far, s.gapEdge)
	}
	return nil
}

// findGapEdge finds where the first gap begins: at the nearest entry behind the
// start of the range, unless the range starts exactly at an entry.
func (s *scan) findGapEdge(hasEntry bool) error {
	start := s.options.From
	if s.options.Reverse {
		start = s.options.To
	}
	s.inGap, s.edgeless, s.gapEdge = true, true, s.gapEdge[:0]
	if start == nil {
		return nil
	}
	if !s.options.Reverse && hasEntry && !s.entry.Deleted && bytes.Equal(start, s.entry.Key) {
		s.gapEdge = append(s.gapEdge, start...)
		return nil
	}
	s.aside.Seek(s.tree.entries, start, !s.options.Reverse)
	found, err := s.aside.Peek(&s.again)
	if found {
		s.resumeGapAfter(s.again.Key)
	}
	return err
}

// resumeGapAfter makes the next gap begin just past a key, in the scan's direction.
func (s *scan) resumeGapAfter(key []byte) {
	s.inGap, s.edgeless, s.gapEdge = true, false, append(s.gapEdge[:0], key...)
	if !s.options.Reverse {
		s.gapEdge = append(s.gapEdge, 0)
	} else if s.gapEdge == nil {
		s.gapEdge = []byte{}
	}
}
