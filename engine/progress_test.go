package engine

import (
	"testing"
	"time"

	"github.com/sirupsen/logrus"
	logtest "github.com/sirupsen/logrus/hooks/test"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/trace"
)

func TestARecoveryReportsEachPhase(t *testing.T) {
	logger, heard := logtest.NewNullLogger()
	r, ticks := &recoveryReport{logger: logger, events: new(trace.Ring)}, make(chan time.Time)
	line := func() logrus.Fields {
		stop := r.start(ticks)
		ticks <- time.Time{}
		stop()
		r.finished.Store(false)
		return heard.LastEntry().Data
	}
	r.begin("redo")
	r.scanning(1000, 5000)
	r.scanning(2000, 5000)
	require.Equal(t, logrus.Fields{"phase": "redo", "percent": 25}, line())
	r.events.Record(trace.Undo, 0, 0)
	require.Equal(t, logrus.Fields{"phase": "undo", "records": uint64(1)}, line())
}
