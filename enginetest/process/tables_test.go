//go:build unix

package process

import (
	"fmt"
	"testing"

	"github.com/hamaldb/hamal/enginetest/internal/testserver"
	"github.com/hamaldb/hamal/internal/daemon"
)

// Each table has a file for its rows and one for each index, so even the quick
// size has more files than descriptors.
func TestThousandsOfTablesWithin1024Descriptors(t *testing.T) {
	t.Parallel()
	const connections = 4
	tables := testserver.Size(500, 5_000)
	process, err := daemon.StartHamal(t.Context(), t.TempDir(), []string{"sh", "-c", `ulimit -n 1024 && exec "$0" "$@"`, hamal})
	s := adopt(t, process, err)
	many := s.create(t, "many")
	onEach := func(want string, formats ...string) {
		t.Helper()
		many.Together(t, connections, func(first int, c *testserver.Conn) error {
			var got testserver.Outcome
			for n := first; n < tables; n += connections {
				for _, format := range formats {
					if got = c.Do(fmt.Sprintf(format, n)); got.Err != nil {
						break
					}
				}
				if !got.Matches(want) {
					return fmt.Errorf("table %d: want %s, got %s", n, want, got)
				}
			}
			return nil
		})
	}
	const count = "SELECT COUNT(*) FROM information_schema.TABLES WHERE table_schema = 'many'"

	onEach("affected 2", "CREATE TABLE t%d (id INT PRIMARY KEY, k INT, KEY (k))", "INSERT INTO t%d VALUES (1, %[1]d), (2, -1)")
	onEach("affected 1", "UPDATE t%d SET k = k + 1 WHERE id = 1")
	s.crash(t)
	onEach("(1)", "SELECT id FROM t%d WHERE k = %[1]d + 1")
	many.Connect(t).Expect(t, count, fmt.Sprintf("(%d)", tables))
	onEach("ok", "DROP TABLE t%d")
	many.Connect(t).Expect(t, count, "(0)")
}
