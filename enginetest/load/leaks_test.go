package load

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/enginetest/internal/testserver"
	"github.com/hamaldb/hamal/gms"
	"github.com/hamaldb/hamal/internal/seed"
)

const crowdRows = 20_000

// A footprint is what this process, and so the server in it, holds.
type footprint struct{ goroutines, descriptors, heapMiB int }

func takeFootprint() footprint {
	runtime.GC()
	runtime.GC() // the second empties each sync.Pool
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	open, _ := os.ReadDir("/dev/fd") // none are counted where the system cannot list them
	return footprint{runtime.NumGoroutine(), len(open), int(stats.HeapAlloc >> 20)}
}

// within leaves room for log files, and for bounded caches that are still filling.
func (f footprint) within(before footprint) bool {
	return f.goroutines <= before.goroutines && f.descriptors <= before.descriptors+8 && f.heapMiB <= before.heapMiB+24
}

func TestAThousandConnectionsLeakNothing(t *testing.T) {
	connections, duration := scaled(1000), testserver.Size(4*time.Second, 10*time.Minute)
	store, err := gms.Open(t.TempDir(), gms.Options{Storage: engine.Options{BufferPool: 16 << 20}})
	if err != nil {
		t.Fatal(err)
	}
	// On a busy machine one of a thousand may wait long for its turn, which is no leak.
	server := testserver.Serve(t, store).Within(10 * time.Minute).NewDatabase(t)
	admin := server.Connect(t)
	admin.Must(t,
		"SET GLOBAL max_connections = 2000", // a dropped connection counts until the server notices
		"SET GLOBAL connect_timeout = 600, GLOBAL innodb_lock_wait_timeout = 600",
		"CREATE TABLE t (id INT PRIMARY KEY, k INT, n INT, pad VARCHAR(200), KEY (k))")
	admin.Fill(t, "t", crowdRows, func(n int) string { return fmt.Sprintf("%d, %[1]d, 0, ''", n) })

	origin := seed.Of(t)
	var transactions atomic.Int64
	crowd := func(duration time.Duration) {
		origin++
		var connected sync.WaitGroup
		connected.Add(connections)
		end := sync.OnceValue(func() time.Time { return time.Now().Add(duration) })
		var everyone sync.WaitGroup
		for i := range connections {
			everyone.Go(func() {
				m := member{Rand: rand.New(rand.NewPCG(origin, uint64(i))), server: server}
				err := m.connect()
				connected.Done()
				connected.Wait()
				for ; err == nil && time.Now().Before(end()); transactions.Add(1) {
					err = m.act()
				}
				if m.conn != nil {
					m.conn.Close()
				}
				if err != nil {
					t.Error(err)
				}
			})
		}
		everyone.Wait()
		// One other connection is NewDatabase's.
		if !testserver.Eventually(func() bool { return admin.Do("SELECT COUNT(*) FROM information_schema.PROCESSLIST").Matches("(2)") }) {
			t.Fatalf("connections remain: %s", admin.Do("SHOW PROCESSLIST"))
		}
	}

	crowd(duration / 5)
	before := takeFootprint()
	crowd(duration)
	var after footprint
	if !testserver.Eventually(func() bool { after = takeFootprint(); return after.within(before) }) {
		t.Error("the footprint has grown")
	}
	t.Logf("%d transactions; after warming up %+v, at the end %+v", transactions.Load(), before, after)
	admin.Expect(t, "SELECT COUNT(*), SUM(n) FROM t", fmt.Sprintf("(%d,0)", crowdRows))
	admin.Expect(t, "SELECT COUNT(*) FROM information_schema.INNODB_TRX WHERE trx_mysql_thread_id <> "+admin.ID, "(0)")
}

// A member is one of the crowd.
type member struct {
	*rand.Rand
	server testserver.Server
	conn   *testserver.Conn
}

func (m *member) connect() (err error) {
	if m.conn, err = m.server.Dial(); err == nil && m.IntN(2) == 0 {
		m.conn.UseBinaryProtocol()
	}
	return err
}

// act does one thing that keeps the number of rows and the sum of n. Every
// statement has literals of its own, which a cache without a bound would keep.
func (m *member) act() error {
	id := 1 + m.IntN(crowdRows-20)
	run := func(statements ...string) error {
		for i, statement := range statements {
			statements[i] = strings.ReplaceAll(statement, "$", strconv.Itoa(id))
		}
		if err := m.conn.Run(statements...); !testserver.Refused(err, testserver.Deadlock) {
			return err
		}
		return nil
	}
	switch n := m.IntN(20); {
	case n < 6:
		return run("SELECT pad FROM t WHERE id = $", "SELECT SUM(n) FROM t WHERE k BETWEEN $ AND $ + 20")
	case n < 8:
		return run("SELECT b.n FROM t a JOIN t b ON b.id = a.k WHERE a.id = $")
	case n < 13:
		return run("BEGIN", "UPDATE t SET n = n - 1 WHERE id = $", "UPDATE t SET n = n + 1, k = $ WHERE id = $ + 7", "COMMIT")
	case n < 15:
		return run("UPDATE t SET pad = REPEAT('x', (LENGTH(pad) + $) % 200) WHERE id = $")
	case n < 17:
		return run("BEGIN", "DELETE FROM t WHERE id = $", "INSERT INTO t VALUES ($, 0, 99, '')", "ROLLBACK")
	case n < 18:
		if err := m.conn.Run("SELECT missing FROM t"); !testserver.Refused(err, 1054) {
			return fmt.Errorf("an unknown column gave %v", err)
		}
		return nil
	case n < 19:
		return errors.Join(run("BEGIN", "UPDATE t SET n = n + 5 WHERE id = $"), m.conn.Reset())
	}
	err := run("BEGIN", "UPDATE t SET n = n + 5 WHERE id = $")
	m.conn.Close()
	return errors.Join(err, m.connect())
}
