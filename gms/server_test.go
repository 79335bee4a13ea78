package gms_test

import (
	"context"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms"
	"github.com/hamaldb/hamal/internal/vfs"
)

func TestBothProtocolsCarryEveryType(t *testing.T) {
	t.Parallel()
	c := servePlain(t).root
	for _, column := range []struct {
		kind  string
		value any
		want  string
	}{
		{"TINYINT", -128, "-128"},
		{"SMALLINT UNSIGNED", 65535, "65535"},
		{"MEDIUMINT", -8388608, "-8388608"},
		{"INT", math.MinInt32, "-2147483648"},
		{"BIGINT", math.MinInt64, "-9223372036854775808"},
		{"BIGINT UNSIGNED", uint64(math.MaxUint64), "18446744073709551615"},
		{"FLOAT", 1.5, "1.5"},
		{"DOUBLE", 0.1, "0.1"},
		{"DECIMAL(20,4)", "-1234567890123456.5", "-1234567890123456.5000"},
		{"YEAR", 2024, "2024"},
		{"DATE", "2024-02-29", "2024-02-29"},
		{"DATETIME", "2024-02-29 00:00:00", "2024-02-29 00:00:00"},
		{"DATETIME(6)", "2024-02-29 01:02:03.000005", "2024-02-29 01:02:03.000005"},
		{"TIME", "-838:59:59", "-838:59:59"},
		{"VARCHAR(10)", "né 🙂", "né 🙂"},
		{"VARCHAR(10) CHARACTER SET latin1", "né", "né"},
		{"TEXT", "", ""},
		{"BLOB", []byte{0, 0xff, 0xfb}, "\x00\xff\xfb"},
		{"ENUM('a','b')", "b", "b"},
		{"SET('a','b')", "a,b", "a,b"},
		{"BIT(9)", 257, "\x01\x01"},
		{"JSON", `{"a": [1]}`, `{"a": [1]}`},
		{"INT", nil, "NULL"},
	} {
		c.must("CREATE TABLE t (v " + column.kind + ")")
		c.expect("INSERT INTO t VALUES (?)", "", column.value)
		c.expect("SELECT NULL, v, 1 FROM t", "NULL,"+column.want+",1")
		c.expect("SELECT NULL, v, ? FROM t", "NULL,"+column.want+",1", 1)
		c.must("DROP TABLE t")
	}
}

func TestAValueLargerThanAPacket(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	value := strings.Repeat("0123456789abcdef", 1<<20+1)
	require.True(t, f.root.answer("SELECT ?", value) == value)
	inPieces := f.connect(func(c *mysql.Config) { c.MaxAllowedPacket = 1024 })
	inPieces.expect("SELECT ?, ?", "1,"+value[:5000], 1, value[:5000])
}

func TestAnErrorAfterRowsKeepsTheConnection(t *testing.T) {
	t.Parallel()
	c := servePlain(t).root
	c.must("CREATE TABLE t (id INT PRIMARY KEY)", "INSERT INTO t VALUES (1),(2),(3)")
	const query = "SELECT SPACE(50000), (SELECT 1 FROM t u WHERE u.id < t.id) FROM t WHERE id > "
	c.expect(query+"0", "error 1242 21000")
	c.expect(query+"?", "error 1242 21000", 0)
	c.expect("SELECT 1", "1")
}

func TestAnErrorEndsAQueryOfSeveralStatements(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	const script = "CREATE TABLE t (id INT PRIMARY KEY); INSERT INTO t VALUES (1); SELECT 1; INSERT INTO t VALUES (1); INSERT INTO t VALUES (2)"
	f.root.expect(script, "error 1064 42000")
	_, err := f.connect(func(c *mysql.Config) { c.MultiStatements = true }).ExecContext(context.Background(), script)
	require.ErrorContains(t, err, "Error 1062 (23000): Duplicate entry '1' for key 't.PRIMARY'")
	f.root.expect("SELECT * FROM t", "1")
}

func TestLoadDataLocal(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	c := f.account("ann")
	c.must("CREATE TABLE t (id INT PRIMARY KEY)",
		"CREATE FUNCTION checked(n INT) RETURNS INT DETERMINISTIC BEGIN IF n = 3 THEN SIGNAL SQLSTATE '45000'; END IF; RETURN n; END")
	load := func(lines, want string) {
		mysql.RegisterReaderHandler(t.Name(), func() io.Reader { return strings.NewReader(lines) })
		c.expect("LOAD DATA LOCAL INFILE 'Reader::"+t.Name()+"' INTO TABLE t (@line) SET id = checked(@line)", want)
	}
	load("1\n2\n", "")
	load("4\n3\n"+strings.Repeat("5\n", 100_000), "error 1644 45000")
	f.root.expect("SELECT * FROM t", "1 2") // the driver gives up a connection whose upload has failed
}

func TestAVanishedClientStopsWaiting(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	f.root.must("CREATE TABLE t (id INT PRIMARY KEY)", "BEGIN", "INSERT INTO t VALUES (1)", "SET innodb_lock_wait_timeout = 3600")
	c := f.connect()
	c.must("SET innodb_lock_wait_timeout = 3600", "BEGIN", "INSERT INTO t VALUES (2)")
	ctx, hangUp := context.WithCancel(context.Background())
	go c.ExecContext(ctx, "INSERT INTO t VALUES (1)") //nolint:errcheck // it is cancelled
	const waiting = "SELECT COUNT(*) FROM information_schema.INNODB_LOCK_WAITS"
	f.root.await(waiting, "1")
	hangUp()
	f.root.await(waiting, "0")
	f.root.must("INSERT INTO t VALUES (2)")
}

func TestStatusCountsForEachStore(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	f.root.must("CREATE TABLE t (id INT PRIMARY KEY)", "INSERT INTO t VALUES (1)")
	before := f.root.answer("SHOW STATUS LIKE 'Hamal_commits'")
	c := f.connect()
	c.must("INSERT INTO t VALUES (2)", "INSERT INTO t VALUES (3)")
	c.expect("SHOW STATUS LIKE 'Com_insert'", "Com_insert,2")
	c.expect("SHOW STATUS LIKE 'Threads_connected'", "Threads_connected,2")
	c.close()
	f.root.await("SHOW STATUS LIKE 'Threads_connected'", "Threads_connected,1")
	f.root.expect("SHOW GLOBAL STATUS LIKE 'Com_insert'", "Com_insert,3")
	require.NotEqual(t, before, f.root.answer("SHOW STATUS LIKE 'Hamal_commits'"))
}

func TestWhatOutlastsARestart(t *testing.T) {
	o := gms.Options{Storage: vfs.With(engine.Options{LogFileSize: 1 << 20}, vfs.NewMem())}
	f := serve(t, o, gms.ServerOptions{})
	f.root.must("CREATE TABLE t (id INT PRIMARY KEY)", "SET PERSIST_ONLY max_prepared_stmt_count = 16000")
	f.account("ann").must("XA START 'x'", "INSERT INTO t VALUES (1)", "XA END 'x'", "XA PREPARE 'x'")
	f.root.must("BEGIN", "INSERT INTO t VALUES (2)")
	f.root.expect("SELECT @@max_prepared_stmt_count", "16382")
	require.NoError(t, f.store.Close())

	f = serve(t, o, gms.ServerOptions{})
	f.root.expect("SELECT @@max_prepared_stmt_count", "16000")
	f.root.must("SET GLOBAL max_prepared_stmt_count = 16382")
	f.root.expect("XA RECOVER", "1,1,0,x")
	f.root.expect("SELECT * FROM t", "")
	f.root.expect("SELECT * FROM t FOR UPDATE NOWAIT", "error 3572 HY000")
	ann, err := f.dial("ann", "pw")
	require.NoError(t, err)
	ann.must("XA COMMIT 'x'")
	f.root.expect("SELECT * FROM t", "1")
}
