package load

import (
	"errors"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/hamaldb/hamal/enginetest/internal/history"
	"github.com/hamaldb/hamal/enginetest/internal/testserver"
	"github.com/hamaldb/hamal/internal/seed"
)

type isolation struct {
	level    string
	snapshot string // innodb_snapshot_isolation
}

func (i isolation) String() string { return i.level + ", snapshot isolation " + i.snapshot }

func (i isolation) settings() []string {
	return []string{"SET SESSION TRANSACTION ISOLATION LEVEL " + i.level, "SET innodb_snapshot_isolation = " + i.snapshot}
}

var (
	readUncommitted   = isolation{"READ UNCOMMITTED", "OFF"}
	readCommitted     = isolation{"READ COMMITTED", "OFF"}
	repeatableRead    = isolation{"REPEATABLE READ", "OFF"}
	snapshotIsolation = isolation{"REPEATABLE READ", "ON"}
	serializable      = isolation{"SERIALIZABLE", "OFF"}
)

func TestRandomHistoriesShowOnlyWhatTheLevelAllows(t *testing.T) {
	const (
		connections = 8
		window      = 6  // lists in use at one time
		slideEvery  = 10 // transactions, which keeps the lists short
	)
	origin, transactions := seed.Of(t), max(scaled(2000), 200)
	server := testserver.Open(t)
	for level, allowed := range map[isolation][]history.Anomaly{
		readUncommitted:   {history.DirtyRead, history.CircularFlow, history.ReadSkew, history.WriteSkew},
		readCommitted:     {history.ReadSkew, history.WriteSkew},
		repeatableRead:    {history.ReadSkew, history.WriteSkew},
		snapshotIsolation: {history.WriteSkew},
		serializable:      nil,
	} {
		t.Run(level.String(), func(t *testing.T) {
			l := newLists(t, server, level, transactions/slideEvery+window)
			var begun atomic.Int64
			l.server.Together(t, connections, func(i int, c *testserver.Conn) error {
				random := rand.New(rand.NewPCG(origin, uint64(i)))
				err := c.Run(l.settings...)
				for n := int(begun.Add(1)); n <= transactions && err == nil; n = int(begun.Add(1)) {
					tx := l.begin(c)
					for range 1 + random.IntN(5) {
						op := []func(string, int){tx.read, tx.add}[random.IntN(2)]
						op([]string{"id", "alias"}[random.IntN(2)], n/slideEvery+random.IntN(window))
					}
					err = tx.end(random.IntN(10) > 0)
				}
				return err
			})

			for anomaly, example := range l.check(t) {
				if slices.Contains(allowed, anomaly) {
					t.Logf("found %s, which is allowed", anomaly)
				} else {
					t.Errorf("%s: %s", anomaly, example)
				}
			}
			committed := slices.DeleteFunc(l.history, func(tx history.Transaction) bool { return !tx.Committed })
			if len(committed) < transactions/10 {
				t.Errorf("only %d of %d transactions committed, too few to judge by", len(committed), transactions)
			}
		})
	}
}

// Random runs are not sure to meet an anomaly, so these interleavings show
// that recording and checking together do find one on a real server.
func TestTheCheckerFindsWhatEachLevelAllows(t *testing.T) {
	const x, y = 0, 2
	server := testserver.Open(t)
	for _, c := range []struct {
		level isolation
		want  history.Anomaly
		play  func(a, b *listTx) error
	}{
		{readUncommitted, history.DirtyRead, func(a, b *listTx) error {
			a.add("id", x)
			b.read("id", x)
			return errors.Join(a.end(false), b.end(true))
		}},
		{readCommitted, history.ReadSkew, func(a, b *listTx) error {
			a.read("id", x)
			b.add("id", x)
			b.add("id", y)
			err := b.end(true)
			a.read("id", y)
			return errors.Join(err, a.end(true))
		}},
		{repeatableRead, history.ReadSkew, func(a, b *listTx) error {
			a.read("id", x)
			b.add("id", x)
			err := b.end(true)
			a.add("id", x)
			return errors.Join(err, a.end(true))
		}},
		{snapshotIsolation, history.WriteSkew, func(a, b *listTx) error {
			a.read("id", x)
			b.read("id", y)
			a.add("id", y)
			b.add("id", x)
			return errors.Join(a.end(true), b.end(true))
		}},
	} {
		t.Run(c.level.String(), func(t *testing.T) {
			l := newLists(t, server, c.level, y+1)
			begin := func() *listTx {
				conn := l.server.Connect(t)
				conn.Must(t, l.settings...)
				return l.begin(conn)
			}
			if err := c.play(begin(), begin()); err != nil {
				t.Fatal(err)
			}
			if found := l.check(t); len(found) != 1 || found[c.want] == "" {
				t.Errorf("found %v, want only %s", found, c.want)
			}
		})
	}
}
