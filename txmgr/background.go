package txmgr

import (
	"errors"
	"time"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/wal"
)

const (
	tick         = 50 * time.Millisecond
	troublePause = 5 * time.Second

	// A checkpoint is due after this many log files, and writes the pages that
	// were dirty at the one before. Redo thus covers at most twice as many.
	checkpointSegments = 3
)

// every runs a job in the background until the manager closes or the store stops.
func (m *Manager) every(job func() error) {
	m.background.Go(func() {
		for pause := tick; m.cfg.Log.Err() == nil; {
			select {
			case <-m.stop:
				return
			case <-time.After(pause):
			}
			pause = tick
			if err := job(); err != nil && m.cfg.Log.Err() == nil && !errors.Is(err, errcode.Closed) {
				m.cfg.OnTrouble(err)
				pause = troublePause
			}
		}
	})
}

// checkpointIfDue also takes one when purge has got far past the log that the
// last had to keep, as it does after a long snapshot ends, to give that log back.
func (m *Manager) checkpointIfDue() error {
	log := m.cfg.Log
	interval := wal.LSN(checkpointSegments * log.SegmentSize())
	last := wal.LSN(m.lastCheckpoint.Load())
	if log.End() >= last+interval || min(wal.LSN(m.purged.Load()), last) >= log.Needed()+2*interval {
		return m.checkpoint(last)
	}
	return nil
}
