package enginetest

import (
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/vfs"
)

func TestConvertToChangesColumnsAndDefaultDoesNot(t *testing.T) {
	const collations = "SELECT collation_name FROM information_schema.columns WHERE table_name = 't' ORDER BY ordinal_position"
	c := openStore(t, vfs.NewMem())
	c.run("CREATE TABLE t (s VARCHAR(9) PRIMARY KEY, b BLOB, e ENUM('x', 'y')) COLLATE latin1_bin", "INSERT INTO t VALUES ('a', 1, 'x'), ('A', 2, 'y'), ('é', 3, 'y')",
		"ALTER TABLE t DEFAULT CHARACTER SET utf8mb4")
	c.expect(collations, "latin1_bin\nNULL\nlatin1_bin")

	c.refuse("ALTER TABLE t CONVERT TO CHARACTER SET utf8mb4", "uplicate")
	c.refuse("ALTER TABLE t CONVERT TO CHARACTER SET ascii COLLATE ascii_bin", "Incorrect string value")
	c.expect(collations, "latin1_bin\nNULL\nlatin1_bin")

	c.run("DELETE FROM t WHERE s = 'A'", "PREPARE p FROM 'ALTER TABLE t ADD n INT, CONVERT TO CHARSET utf8mb4 COLLATE utf8mb4_0900_ai_ci'", "EXECUTE p")
	c.expect(collations, "utf8mb4_0900_ai_ci\nNULL\nutf8mb4_0900_ai_ci\nNULL")
	c.expect("SELECT s, e FROM t WHERE s = 'E'", "é|y")
}

func TestCreateTableTakesFunctionalIndexes(t *testing.T) {
	c := openStore(t, vfs.NewMem())
	c.run("CREATE TABLE t (id INT, s VARCHAR(9), UNIQUE KEY lowered ((LOWER(s))), KEY ((id + 1), s)) COLLATE utf8mb4_bin",
		"CREATE TABLE IF NOT EXISTS t (id INT, KEY other ((id + 2)))")
	shown := c.run("SHOW CREATE TABLE t")
	require.NotContains(t, shown, "other")
	c.run("DROP TABLE t", strings.TrimPrefix(shown, "t|"), "CREATE TABLE alike LIKE t", "CREATE TEMPORARY TABLE passing (id INT, s CHAR(1), UNIQUE ((LOWER(s))))")
	c.expect("SHOW CREATE TABLE t", shown)
	for _, table := range []string{"t", "alike", "passing"} {
		c.run("INSERT INTO " + table + " VALUES (1, 'a')")
		c.refuse("INSERT INTO "+table+" VALUES (2, 'A')", "uplicate")
	}

	c.refuse("CREATE TABLE u (id INT, KEY ((missing + 1)))", "missing")
	c.expect("SHOW TABLES", "alike\nt")
}

func TestVectorSearchKeepsItsFilterAndDirection(t *testing.T) {
	const nearest = " ORDER BY VEC_DISTANCE('[0]', v)"
	c := openStore(t, vfs.NewMem())
	c.run("CREATE TABLE t (id INT PRIMARY KEY, pad INT, v JSON NOT NULL, VECTOR INDEX near (v))", "INSERT INTO t VALUES (1, 0, '[3]'), (2, 0, '[1]'), (3, 0, '[2]')")
	require.Contains(t, c.run("EXPLAIN PLAN SELECT id FROM t"+nearest+" LIMIT 2"), "index: [t.v]")
	c.expect("SELECT id FROM t"+nearest+" LIMIT 2", "2\n3")
	c.expect("SELECT id, VEC_DISTANCE('[0]', v) AS d FROM t ORDER BY d LIMIT 1", "2|1")
	c.expect("SELECT id FROM t"+nearest+" LIMIT 1 OFFSET 1", "3")
	c.expect("SELECT id FROM t"+nearest+" DESC LIMIT 1", "1")
	c.expect("SELECT id FROM t WHERE id + 0 <> 2"+nearest+" LIMIT 2", "3\n1")
}

func TestTableStatusGivesTheSizesOfTheFiles(t *testing.T) {
	c := openStore(t, vfs.NewMem())
	c.run("CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, s VARCHAR(200), KEY (s))",
		"INSERT INTO t (s) VALUES "+listOf(900, "(LPAD(%d, 200, 'x'))"))
	status := strings.Split(c.run("SHOW TABLE STATUS LIKE 't'"), "|")
	rows, average, data, indexes, next := status[4], status[5], status[6], status[8], status[10]
	require.Equal(t, []string{"900", "901"}, []string{rows, next})
	for _, size := range []string{data, indexes} {
		n, err := strconv.Atoi(size)
		require.NoError(t, err)
		require.InDelta(t, 2*900*200, n, 900*200)
	}
	c.expect("SELECT table_rows, avg_row_length, data_length, index_length FROM information_schema.tables WHERE table_name = 't'",
		strings.Join([]string{rows, average, data, indexes}, "|"))
}

func TestChecksHoldBesideVirtualColumns(t *testing.T) {
	c := openStore(t, vfs.NewMem())
	for _, virtual := range []string{"v INT AS (a + 1)", "v INT AS (a + 1) STORED, KEY ((a + 1))"} {
		c.run("CREATE TABLE t (a INT, b INT, "+virtual+", CONSTRAINT positive CHECK (a > 0))", "INSERT INTO t (a) VALUES (1)", "UPDATE t SET a = 2")
		c.refuse("INSERT INTO t (a) VALUES (0)", "positive")
		c.refuse("UPDATE t SET a = 0", "positive")
		c.refuse("ALTER TABLE t RENAME COLUMN a TO c", "positive")
		c.run("ALTER TABLE t DROP b", "ALTER TABLE t ADD first INT FIRST", "ALTER TABLE t RENAME COLUMN v TO w")
		c.expect("SELECT * FROM t WHERE a + 1 = 3", "NULL|2|3")
		shown := c.run("SHOW CREATE TABLE t")
		require.Contains(t, shown, "CHECK")
		require.Equal(t, strings.Contains(virtual, "STORED"), strings.Contains(shown, "STORED"))
		c.run("DROP TABLE t")
	}
}

func TestLikeCopiesEveryKindOfIndex(t *testing.T) {
	c := openStore(t, vfs.NewMem())
	for _, virtual := range []string{"", ", v INT AS (a + 1)"} {
		c.run(`CREATE TABLE model (a INT, b INT, s TEXT, p POINT NOT NULL SRID 0` + virtual + `,
			PRIMARY KEY (b, a), UNIQUE KEY (s(5)), SPATIAL KEY (p), FULLTEXT KEY words (s)) COMMENT 'noted'`)
		shown := c.run("SHOW CREATE TABLE model")
		require.Contains(t, shown, "PRIMARY KEY (`b`,`a`)")
		require.Contains(t, shown, "noted")
		c.run("CREATE TABLE alike LIKE model")
		c.expect("SHOW CREATE TABLE alike", strings.ReplaceAll(shown, "model", "alike"))
		c.run("DROP TABLE model, alike")
	}
}
