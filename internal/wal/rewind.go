package wal

import "slices"

// A Rewinder reads records at falling LSNs, as a rollback does. While they lie
// close together it reads ever more at a time.
type Rewinder struct {
	log   *Log
	floor LSN

	window []byte
	from   LSN // of the window
	hits   int // in this window
	long   []byte
}

// Rewind returns a reader that stays at or above an LSN that the log still keeps.
func (l *Log) Rewind(floor LSN) Rewinder { return Rewinder{log: l, floor: floor} }

// Read returns the record at an LSN. Its payload is valid until the next call.
func (r *Rewinder) Read(at LSN) (Record, error) {
	if at < r.from || at >= r.from+LSN(len(r.window)) {
		if err := r.slide(at); err != nil {
			return Record{}, err
		}
	}
	r.hits++
	if record, ok := decode(r.window[min(int(at-r.from), len(r.window)):], at, r.log.salt); ok {
		return record, nil
	}
	return r.log.Read(at, &r.long)
}

// slide makes the window end just past the start of a record.
func (r *Rewinder) slide(at LSN) (err error) {
	behind := LSN(typicalRecord)
	if r.hits > 1 {
		behind = LSN(min(2*len(r.window), readAhead))
	}
	r.from, r.hits = at-min(behind, at-min(at, r.floor)), 0
	size := int(at-r.from) + typicalRecord
	r.window, err = r.log.readBytes(slices.Grow(r.window[:0], size)[:size], r.from, r.log.End())
	return err
}
