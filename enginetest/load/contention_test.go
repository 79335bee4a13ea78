// Package load runs many connections against one server and checks what they
// leave behind. With -short, as under the race detector, each test does less.
package load

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/hamaldb/hamal/enginetest/internal/testserver"
)

func scaled(work int) int {
	if testing.Short() {
		return work / 20
	}
	return work
}

func TestNoIncrementOfAHotRowIsLost(t *testing.T) {
	const connections = 64
	increments := scaled(1000)
	server := testserver.Open(t).NewDatabase(t)
	admin := server.Connect(t)
	admin.Must(t, "CREATE TABLE counter (id INT PRIMARY KEY, n INT)", "INSERT INTO counter VALUES (1, 0)")

	server.Together(t, connections, func(i int, c *testserver.Conn) error {
		if i%2 == 1 {
			c.UseBinaryProtocol()
		}
		for range increments {
			if got := c.Do("UPDATE counter SET n = n + 1 WHERE id = 1"); !got.Matches("affected 1") {
				return fmt.Errorf("an increment got: %s", got)
			}
		}
		return nil
	})
	admin.Expect(t, "SELECT n FROM counter", fmt.Sprintf("(%d)", connections*increments))
}

func TestWorkersTakeEachJobExactlyOnce(t *testing.T) {
	const workers = 8
	jobs := scaled(10_000)
	for name, queue := range map[string]struct{ level, take, finish string }{
		"deleted at REPEATABLE READ": {
			"REPEATABLE READ",
			"SELECT id FROM jobs ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED",
			"DELETE FROM jobs WHERE id = ",
		},
		"marked at READ COMMITTED": {
			"READ COMMITTED",
			"SELECT id FROM jobs WHERE done = 0 ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED",
			"UPDATE jobs SET done = done + 1 WHERE id = ",
		},
	} {
		t.Run(name, func(t *testing.T) {
			server := testserver.Open(t).NewDatabase(t)
			admin := server.Connect(t)
			admin.Must(t,
				"CREATE TABLE jobs (id INT PRIMARY KEY, done INT NOT NULL DEFAULT 0, KEY (done, id))",
				"CREATE TABLE taken (job INT, worker INT)")
			admin.Fill(t, "jobs (id)", jobs, strconv.Itoa)

			server.Together(t, workers, func(worker int, c *testserver.Conn) error {
				err := c.Run("SET SESSION TRANSACTION ISOLATION LEVEL "+queue.level, "BEGIN")
				for err == nil {
					got := c.Do(queue.take)
					if len(got.Rows) == 0 {
						return got.Err
					}
					job := got.Rows[0][0]
					err = c.Run(fmt.Sprintf("INSERT INTO taken VALUES (%s, %d)", job, worker), queue.finish+job, "COMMIT", "BEGIN")
				}
				return err
			})
			admin.Expect(t, "SELECT COUNT(*), COUNT(DISTINCT job) FROM taken", fmt.Sprintf("(%d,%[1]d)", jobs))
			admin.Expect(t, "SELECT COUNT(*) FROM jobs WHERE done <> 1", "(0)")
			admin.Expect(t, "SELECT COUNT(DISTINCT worker) > 1 FROM taken", "(1)")
		})
	}
}
