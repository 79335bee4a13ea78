package engine

import "github.com/hamaldb/hamal/blink"

// A plain scan copies entries out of a leaf in batches, and judges them with no
// latch held. Batches start small, for the scans that want only one row.
const (
	firstBatch = 2
	maxBatch   = 256
)

func (s *scan) nextPlain() (bool, error) {
	if s.dirty {
		return s.nextDirty()
	}
	for {
		for s.taken < len(s.batch) {
			s.taken++
			if found, err := s.loadPlain(s.batch[s.taken-1]); found || err != nil {
				return found, err
			}
		}
		if s.done {
			return false, nil
		}
		if err := s.fillBatch(); err != nil {
			return false, err
		}
	}
}

func (s *scan) fillBatch() error {
	s.batch, s.batchKeys, s.taken = s.batch[:0], s.batchKeys[:0], 0
	s.batchSize = min(max(firstBatch, 8*s.batchSize), maxBatch)
	more, err := s.cursor.Read(func(e blink.Entry) bool {
		if s.done = !s.inRange(e.Key); s.done || len(s.batch) == s.batchSize {
			return false
		}
		start := len(s.batchKeys)
		s.batchKeys = append(s.batchKeys, e.Key...)
		e.Key = s.batchKeys[start:len(s.batchKeys):len(s.batchKeys)]
		s.batch = append(s.batch, e)
		return true
	})
	s.done = s.done || !more
	return err
}

// nextDirty goes one entry at a time. With no snapshot to protect it, a tuple can
// be purged and its location reused between the look at the entry and the read;
// the entry would then have changed.
func (s *scan) nextDirty() (bool, error) {
	for !s.done {
		more, err := s.cursor.Peek(&s.entry)
		if !more || !s.inRange(s.entry.Key) {
			return false, err
		}
		found, err := s.load(s.entry, s.view, !s.options.KeysOnly)
		if err != nil {
			return false, err
		}
		if same, err := s.unchanged(true); err != nil {
			return false, err
		} else if same {
			if s.cursor.Pass(s.entry.Position); found {
				return true, nil
			}
		}
	}
	return false, nil
}
