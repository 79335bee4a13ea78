package process

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/hamaldb/hamal/enginetest/internal/testserver"
	"github.com/hamaldb/hamal/internal/seed"
)

func TestMemoryStaysWithinThePoolPlus256MiB(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("peak memory is read from Linux's /proc")
	}
	t.Parallel()
	type size struct{ rows, poolMiB int }
	for _, size := range testserver.Size([]size{{200_000, 32}}, []size{{1_000_000, 32}, {10_000_000, 32}, {2_000_000, 256}}) {
		rows, poolMiB, limitMiB := size.rows, size.poolMiB, float64(size.poolMiB+256)
		t.Run(fmt.Sprintf("%d rows in %d MiB", rows, poolMiB), func(t *testing.T) {
			s := startHamal(t, "--buffer-pool", fmt.Sprint(poolMiB, "MiB"))
			c := s.create(t, "large").Within(time.Hour).Connect(t)
			step := func(name string, work func()) {
				began, before := time.Now(), s.cpuTime(t)
				work()
				peak, err := s.process.PeakMemory()
				if err != nil || peak >= limitMiB {
					t.Errorf("want a peak under %.0f MiB, got %.0f, %v", limitMiB, peak, err)
				}
				t.Logf("%-8s %6.1f s, %6.1f s of CPU, peak so far %.0f MiB", name, time.Since(began).Seconds(), (s.cpuTime(t) - before).Seconds(), peak)
			}
			random, sum := seed.Random(t), 0

			step("load", func() {
				// The shape of sysbench's table.
				c.Must(t, "CREATE TABLE t (id INT PRIMARY KEY, k INT NOT NULL, c CHAR(120) NOT NULL, pad CHAR(60) NOT NULL)")
				c.Fill(t, "t", rows, func(n int) string {
					k := 1 + random.IntN(rows)
					sum += k
					return fmt.Sprintf("%d, %d, '%0119d', '%059d'", n, k, random.Uint64(), random.Uint64())
				})
			})
			step("index", func() { c.Must(t, "CREATE INDEX k ON t (k)") })
			step("update", func() {
				c.Must(t, "BEGIN")
				c.Expect(t, "UPDATE t SET k = k + 1, c = 'changed'", fmt.Sprint("affected ", rows))
			})
			step("rollback", func() { c.Must(t, "ROLLBACK") })
			step("verify", func() {
				c.Expect(t, "SELECT COUNT(*), CAST(SUM(k) AS SIGNED) FROM t WHERE c <> 'changed'", fmt.Sprintf("(%d,%d)", rows, sum))
				c.Expect(t, "SELECT COUNT(*), CAST(SUM(k) AS SIGNED) FROM t FORCE INDEX (k) WHERE k > 0", fmt.Sprintf("(%d,%d)", rows, sum))
			})
		})
	}
}

func (s server) cpuTime(t *testing.T) time.Duration {
	t.Helper()
	used, err := s.process.CPUTime()
	if err != nil {
		t.Fatal(err)
	}
	return used
}
