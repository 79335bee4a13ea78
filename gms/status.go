package gms

// Status returns the store's counters, by their names in SHOW GLOBAL STATUS.
func (s *Store) Status() map[string]uint64 { return s.engine.inner.GlobalStatus() }
