// Package pacing keeps the buffer pool from counting towards the garbage that Go
// allows. By default the heap grows to twice what is live before it is collected,
// which would double the pool, though the pool makes no garbage.
package pacing

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"sync/atomic"
)

// leastGarbage may always gather. Less would make collections needlessly frequent.
const leastGarbage = 64 << 20

// The collector belongs to the process, and so does this.
var (
	pool  atomic.Int64
	start = sync.OnceFunc(adjust)
)

// Exclude leaves a pool of so many bytes out of the collector's pacing from now on,
// unless GOGC is set.
func Exclude(poolSize int64) {
	if pool.Store(poolSize); os.Getenv("GOGC") == "" {
		start()
	}
}

// adjust sets the pace, and has itself called again after the next collection.
func adjust() {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(percent(int64(live[0].Value.Uint64()), pool.Load()))
	runtime.AddCleanup(new(*int), func(struct{}) { adjust() }, struct{}{})
}

// percent returns the GOGC that allows as much garbage as is live outside the pool.
func percent(live, pool int64) int {
	// The setting lags by one collection, so a small heap must not make it huge.
	live = max(live, leastGarbage/2)
	return int(max(1, 100*max(leastGarbage, live-pool)/live))
}
