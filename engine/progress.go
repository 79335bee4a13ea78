package engine

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/hamaldb/hamal/internal/trace"
	"github.com/hamaldb/hamal/internal/wal"
)

const reportInterval = 2 * time.Second

// A recoveryReport tells the logger how a long recovery is getting on.
type recoveryReport struct {
	logger logrus.FieldLogger
	events *trace.Ring

	mu       sync.Mutex
	phase    string
	from     wal.LSN // where the phase's scan of the log began
	at, to   wal.LSN
	finished atomic.Bool
}

// start logs a line at each tick, until the function that it returns is called.
func (r *recoveryReport) start(ticks <-chan time.Time) (stop func()) {
	done := make(chan struct{})
	var reporting sync.WaitGroup
	reporting.Go(func() {
		for {
			select {
			case <-done:
				return
			case <-ticks:
				r.logger.WithFields(r.fields()).Info("recovering")
			}
		}
	})
	return func() {
		r.finished.Store(true)
		close(done)
		reporting.Wait()
	}
}

func (r *recoveryReport) begin(phase string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.phase, r.from, r.at, r.to = phase, 0, 0, 0
}

// scanning is the log's OnScan.
func (r *recoveryReport) scanning(at, to wal.LSN) {
	if r.finished.Load() {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.to != to || at < r.at {
		r.from = at
	}
	r.at, r.to = at, to
}

func (r *recoveryReport) fields() logrus.Fields {
	if undone := r.events.Count(trace.Undo); undone > 0 {
		return logrus.Fields{"phase": "undo", "records": undone}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return logrus.Fields{"phase": r.phase, "percent": int(100 * (r.at - r.from) / max(r.to-r.from, 1))}
}
