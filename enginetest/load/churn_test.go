package load

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/enginetest/internal/testserver"
	"github.com/hamaldb/hamal/gms"
	"github.com/hamaldb/hamal/internal/seed"
)

// A churn rewrites a table without changing its size.
type churn struct {
	*rand.Rand
	t     *testing.T
	dir   string
	store *gms.Store
	conn  *testserver.Conn
}

const (
	churnRows  = 5_000
	churnBatch = 100
	logFile    = 1 << 20
)

// A diskUse is in KiB.
type diskUse struct{ files, log int64 }

// run changes so many rows, and returns the most room that the store took in
// the second half of that.
func (c churn) run(changes int) (most diskUse) {
	for done := 0; done < changes; done += 2 * churnBatch {
		first := 1 + c.IntN(churnRows-churnBatch+1)
		batch := fmt.Sprintf(" WHERE id >= %d AND id < %d", first, first+churnBatch)
		c.conn.Must(c.t, fmt.Sprintf("UPDATE t SET k = (k * 31 + %d) %% 1000003, pad = REPEAT('x', %d)%s", c.IntN(1000), c.IntN(400), batch))
		c.conn.Must(c.t, "BEGIN", "DELETE FROM t"+batch)
		c.conn.Fill(c.t, "t", churnBatch, func(n int) string { return c.row(first + n - 1) })
		c.conn.Must(c.t, "COMMIT")
		if done >= changes/2 {
			now := c.measure()
			most = diskUse{max(most.files, now.files), max(most.log, now.log)}
		}
	}
	return most
}

func (c churn) row(id int) string {
	return fmt.Sprintf("%d, %d, REPEAT('y', %d)", id, c.IntN(1000003), c.IntN(400))
}

func (c churn) measure() diskUse {
	var total int64
	log := c.store.Storage().Stats().LogSize
	_ = filepath.WalkDir(c.dir, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if info, err := entry.Info(); err == nil { // a log file may be renamed meanwhile
			total += info.Size()
		}
		return nil
	})
	return diskUse{(total - log) >> 10, log >> 10}
}

func TestChurnLeavesTheStoreAtASteadySize(t *testing.T) {
	if testing.Short() {
		t.Skip("too little work would show no trend")
	}
	changes := testserver.Size(200_000, 2_000_000)
	dir := t.TempDir()
	store, err := gms.Open(dir, gms.Options{Storage: engine.Options{LogFileSize: logFile}})
	if err != nil {
		t.Fatal(err)
	}
	server := testserver.Serve(t, store).NewDatabase(t)
	c := churn{seed.Random(t), t, dir, store, server.Connect(t)}
	c.conn.Must(t, "CREATE TABLE t (id INT PRIMARY KEY, k INT, pad VARCHAR(400), KEY (k))")
	c.conn.Fill(t, "t", churnRows, c.row)

	// Purge runs in the background, so the sizes waver by what it has yet to do.
	// Without it, each stretch would add several times this slack.
	steady := func(got, want diskUse) {
		t.Helper()
		t.Logf("KiB on disk: %+v", got)
		if slack := int64(8 * logFile >> 10); got.files > want.files+slack || got.log > want.log+slack {
			t.Errorf("want no more than about %+v", want)
		}
	}
	early := c.run(40_000)
	steady(c.run(changes), early)

	const totals = "SELECT COUNT(*), SUM(k), SUM(LENGTH(pad)) FROM t"
	reader := server.Connect(t)
	reader.Must(t, "BEGIN")
	before := reader.Do(totals)
	held := c.run(60_000)
	if held.log < 2*early.log {
		t.Errorf("an old snapshot held back too little to judge by: %+v after %+v", held, early)
	}
	reader.Expect(t, totals, before.String())
	reader.Must(t, "COMMIT")
	// Files keep the room that they have taken, and use it again.
	steady(c.run(changes), diskUse{held.files, early.log})
}
