package crash

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/seed"
	"github.com/hamaldb/hamal/internal/vfs"
)

const (
	generations  = 4  // lives that do work, each on a crash of the one before
	stepsPerLife = 90 // shared among the workers

	// One I/O operation in about so many crashes. A restart that is only checked
	// has far longer odds, or its crashes' crashes would never end.
	openingOdds  = 16
	workingOdds  = 25
	checkingOdds = 800
)

// A simulation is the history of one store, from one seed. The seed fixes the
// settings and the random choices, but not how goroutines interleave.
type simulation struct {
	seed    uint64
	seeds   *rand.Rand
	workers int
	options engine.Options
	plant   func(*vfs.Mem) vfs.FS // stands between the store and its disk
	checked map[phase]int
}

func newSimulation(seed uint64) *simulation {
	random := rand.New(rand.NewPCG(seed, 0))
	return &simulation{
		seed:    seed,
		seeds:   random,
		workers: 1 + int(seed+2)%maxWorkers,
		options: engine.Options{BufferPool: 24 * page.Size << random.IntN(3), LogFileSize: 64 << 10 << random.IntN(3)},
		plant:   func(disk *vfs.Mem) vfs.FS { return disk },
		checked: map[phase]int{},
	}
}

func (s *simulation) fork() *rand.Rand { return rand.New(rand.NewPCG(s.seeds.Uint64(), 0)) }

func (s *simulation) run() error {
	from := crash{disk: vfs.NewMem(), promises: slices.Repeat(promises{{emptyState()}}, s.workers)}
	for range generations {
		crashes, err := s.restart(from, openingOdds, stepsPerLife/s.workers)
		if err != nil || len(crashes) == 0 {
			return err
		}
		heir := s.heir(crashes)
		from = crashes[heir]
		for pending := slices.Delete(crashes, heir, heir+1); len(pending) > 0; {
			more, err := s.restart(pending[0], checkingOdds, 0)
			if err != nil {
				return err
			}
			pending[0] = crash{} // frees its disk
			pending = append(pending[1:], more...)
		}
	}
	return nil
}

// heir picks the crash to go on from. It favours kills, whose unsynced writes
// only a later power cut can show to have been relied on.
func (s *simulation) heir(crashes []crash) int {
	from := len(crashes)/2 + s.seeds.IntN((len(crashes)+1)/2)
	if i := slices.IndexFunc(crashes[from:], func(c crash) bool { return c.killed }); i >= 0 && s.seeds.IntN(2) == 0 {
		return from + i
	}
	return from
}

func (s *simulation) restart(from crash, odds, steps int) ([]crash, error) {
	l := &life{
		simulation: s, from: from, files: s.plant(from.disk),
		random: s.fork(), phase: creating, odds: odds, promises: slices.Clone(from.promises),
	}
	if from.history != nil {
		l.phase = restarting
		s.checked[from.phase]++
	}
	if err := l.live(steps); err != nil {
		return nil, fmt.Errorf("HAMAL_SEED=%d, after [%s]: %w", s.seed, strings.Join(from.history, "; "), err)
	}
	return l.crashes, nil
}

// simulate runs one seed after another until it has had enough crashes checked.
func simulate(t *testing.T, enough func(crashes int) bool, adjust func(*simulation)) (map[phase]int, error) {
	checked, total := map[phase]int{}, 0
	for n := seed.Of(t); !enough(total); n++ {
		s := newSimulation(n)
		adjust(s)
		if err := s.run(); err != nil {
			return checked, err
		}
		for p, count := range s.checked {
			checked[p] += count
			total += count
		}
		t.Logf("through seed %d: %d crashes %v", n, total, checked)
	}
	return checked, nil
}

func atLeast(n int) func(int) bool { return func(crashes int) bool { return crashes >= n } }

func TestCrashes(t *testing.T) {
	crashes := 1000
	if testing.Short() {
		crashes = 1 // one seed's worth
	}
	checked, err := simulate(t, atLeast(crashes), func(*simulation) {})
	require.NoError(t, err)
	if !testing.Short() {
		require.Len(t, checked, 4, "some phase never crashed")
	}
}

// HAMAL_SOAK is a number of crashes, or a time such as 30m. Every fifth store is
// a relaxed one.
func TestSoak(t *testing.T) {
	asked := os.Getenv("HAMAL_SOAK")
	if asked == "" {
		t.Skip("HAMAL_SOAK is not set: see make soak")
	}
	crashes, err := strconv.Atoi(asked)
	enough := atLeast(crashes)
	if err != nil {
		length, err := time.ParseDuration(asked)
		require.NoError(t, err, "HAMAL_SOAK")
		began := time.Now()
		enough = func(int) bool { return time.Since(began) >= length }
	}
	_, err = simulate(t, enough, func(s *simulation) { s.options.RelaxedDurability = s.seed%5 == 4 })
	require.NoError(t, err)
}

// A relaxed store may lose commits, but only whole ones, and the latest first.
func TestCrashesWithRelaxedDurability(t *testing.T) {
	skipIfShort(t)
	_, err := simulate(t, atLeast(1), func(s *simulation) { s.options.RelaxedDurability = true })
	require.NoError(t, err)
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("one client at a time, or the same code as TestCrashes: nothing for a short run to find")
	}
}
