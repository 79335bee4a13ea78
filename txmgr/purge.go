package txmgr

import (
	"errors"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/wal"
)

// Purge follows the log, behind the horizon, and lets each change's handler
// clear away what that change left dead. The log is thus the list of work, and
// the position in it, which checkpoints save, is all the state there is.
//
// Nothing that a rollback or a snapshot needs lies before the horizon, so that
// position is also what keeps log files from being recycled.

const purgeBatch = 256 << 10 // bytes of log read in one hold of the mutex

var errBatchDone = errors.New("end of batch")

// Purge clears away all the garbage that nobody can see any more.
func (m *Manager) Purge() error {
	for horizon := m.horizon(); wal.LSN(m.purged.Load()) < horizon; {
		select {
		case <-m.stop:
			return errcode.Closed
		default:
		}
		if err := m.purgeSome(horizon); err != nil {
			return err
		}
	}
	return nil
}

// helpPurge makes writers do a share of the work when purge falls behind them.
func (m *Manager) helpPurge() {
	limit := wal.LSN(m.purged.Load()) + wal.LSN(m.cfg.Log.SegmentSize())
	if m.cfg.Log.End() < limit {
		return
	}
	if horizon := m.horizon(); horizon >= limit {
		_ = m.purgeSome(horizon) // the background will meet any error again, and report it
	}
}

func (m *Manager) purgeSome(horizon wal.LSN) error {
	m.purgeMu.Lock()
	defer m.purgeMu.Unlock()
	from := wal.LSN(m.purged.Load())
	err := m.cfg.Log.Scan(from, horizon, func(raw wal.Record) error {
		if raw.LSN >= from+purgeBatch {
			return errBatchDone
		}
		r, err := decodeRecord(raw.Payload)
		if err == nil {
			err = r.eachChange(func(c Change) error { return m.purgeChange(c, raw.LSN) })
		}
		if err == nil {
			m.purged.Store(uint64(raw.Next))
		}
		return err
	})
	if errors.Is(err, errBatchDone) {
		return nil
	}
	return err
}

func (m *Manager) purgeChange(c Change, at wal.LSN) error {
	h, err := m.cfg.Handlers.Lookup(c.Code)
	if err != nil || h.Purge == nil {
		return err
	}
	if _, exists := m.Container(c.Page.Container); !exists {
		return nil
	}
	err = h.Purge(c, at)
	if errors.Is(err, errcode.Damaged) && m.cfg.Log.Err() == nil {
		m.cfg.OnTrouble(err) // one bad page must not hold up every other container, and the log
		return nil
	}
	return err
}

// WithoutPurge runs fn while purge stands still.
func (m *Manager) WithoutPurge(fn func()) {
	m.purgeMu.Lock()
	defer m.purgeMu.Unlock()
	fn()
}

// Settled returns an LSN such that no garbage made before it should be left. It
// is zero unless purge has caught up, since an undo can bring old garbage back.
func (m *Manager) Settled() wal.LSN {
	if purged := wal.LSN(m.purged.Load()); purged == m.cfg.Log.End() {
		return purged
	}
	return 0
}
