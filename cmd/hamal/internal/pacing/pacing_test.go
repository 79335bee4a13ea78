package pacing

import (
	"runtime"
	"runtime/metrics"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestThePoolEarnsNoGarbage(t *testing.T) {
	const MiB = 1 << 20
	for _, c := range []struct {
		live, pool int64
		want       int
	}{
		{0, 256, 200},
		{64, 256, 100},
		{300, 256, 21},
		{4196, 4096, 2},
		{65536, 65536, 1},
		{1024, 256, 75},
	} {
		require.Equal(t, c.want, percent(c.live*MiB, c.pool*MiB), "%+v", c)
	}
}

func TestThePaceFollowsTheHeap(t *testing.T) {
	t.Setenv("GOGC", "")
	Exclude(4 * leastGarbage)
	frames := make([]byte, 4*leastGarbage)
	setting := []metrics.Sample{{Name: "/gc/gogc:percent"}}
	for metrics.Read(setting); setting[0].Value.Uint64() > 25; metrics.Read(setting) {
		runtime.GC()
	}
	runtime.KeepAlive(frames)
}
