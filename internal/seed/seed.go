// Package seed gives tests their randomness. A run repeats the last unless
// HAMAL_SEED is set, which is how a soak tries new cases and how a failure is
// seen again.
package seed

import (
	"math/rand/v2"
	"os"
	"strconv"
	"testing"
)

// Of returns the seed, and logs it.
func Of(t testing.TB) uint64 {
	n, _ := strconv.ParseUint(os.Getenv("HAMAL_SEED"), 10, 64)
	t.Logf("HAMAL_SEED=%d", n)
	return n
}

// Random returns a generator that starts from the seed.
func Random(t testing.TB) *rand.Rand { return rand.New(rand.NewPCG(Of(t), 0)) }
