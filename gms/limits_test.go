package gms_test

import (
	"context"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestMaxAllowedPacket(t *testing.T) {
	f := servePlain(t)
	f.root.expect("SELECT @@max_allowed_packet", "67108864")
	f.root.expect("SELECT LENGTH(SPACE(10000000)), SPACE(-1), SPACE(NULL), SPACE('2')", "10000000,,NULL,  ")
	f.setGlobal("max_allowed_packet", 4096)
	const tooLarge = "error 1153 08S01"
	f.connect().expect("SELECT LENGTH('"+strings.Repeat("x", 4000)+"')", "4000")
	f.connect().expect("SELECT LENGTH('"+strings.Repeat("x", 5000)+"')", tooLarge)
	f.connect().expect("SELECT LENGTH(?)", tooLarge, strings.Repeat("x", 5000))

	c := f.connect()
	c.expect("SELECT LENGTH(REPEAT('ab', 2048)), LENGTH(LPAD('a', 4096, 'b')), LENGTH(SPACE(4096))", "4096,4096,4096")
	for _, call := range []string{"REPEAT('ab', 2049)", "REPEAT('a', 1000000000000)", "SPACE(2000000000)", "LPAD('a', 5000, 'b')", "RPAD('a', 5000, 'b')", "CONCAT(SPACE(4096), 'a')"} {
		c.expect("SELECT "+call, "NULL")
		require.Contains(t, c.answer("SHOW WARNINGS"), "1301")
	}
}

func TestMaxConnectionsKeepsAPlaceForRoot(t *testing.T) {
	f := servePlain(t)
	ann := f.account("ann")
	f.setGlobal("max_connections", 2)
	const tooMany, connected = "error 1040 08004", "SELECT COUNT(*) FROM information_schema.PROCESSLIST"
	_, err := f.dial("ann", "pw")
	require.Equal(t, tooMany, describe(err))
	f.root.await(connected, "2")
	spare := f.connect()
	_, err = f.dial("root", rootPassword)
	require.Equal(t, tooMany, describe(err))

	spare.close()
	ann.close()
	f.root.await(connected, "1")
	_, err = f.dial("ann", "pw")
	require.NoError(t, err)
}

func TestPreparedStatementsAreCapped(t *testing.T) {
	f := servePlain(t)
	f.setGlobal("max_prepared_stmt_count", 2)
	const tooMany, held = "error 1461 42000", "SHOW STATUS LIKE 'Prepared_stmt_count'"
	c := f.connect()
	c.must("PREPARE a FROM 'SELECT 1'", "PREPARE a FROM 'SELECT 2'")
	handle, err := c.PrepareContext(context.Background(), "SELECT ?")
	require.NoError(t, err)
	f.root.expect("SELECT ?", tooMany, 1)
	f.root.expect("PREPARE b FROM 'SELECT 1'", tooMany)

	require.NoError(t, handle.Close())
	c.expect(held, "Prepared_stmt_count,1")
	c.close()
	f.root.await(held, "Prepared_stmt_count,0")
}

func TestAStrangerIsNotWaitedFor(t *testing.T) {
	f := servePlain(t)
	f.setGlobal("connect_timeout", 2)
	socket, err := net.Dial("tcp", f.server.Addr().String())
	require.NoError(t, err)
	defer socket.Close()
	require.NoError(t, socket.SetDeadline(time.Now().Add(patience)))
	greeting, err := io.ReadAll(socket)
	require.NoError(t, err)
	require.Contains(t, string(greeting), "mysql_native_password")
	f.root.await("SHOW STATUS LIKE 'Aborted_connects'", "Aborted_connects,1")
}

func TestWaitTimeoutRollsBackAnIdleClient(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	f.root.must("CREATE TABLE t (id INT PRIMARY KEY)")
	c := f.connect()
	c.must("BEGIN", "INSERT INTO t VALUES (1)", "SET wait_timeout = 1")
	f.root.must("INSERT INTO t VALUES (1)") // waits for c's lock
	require.Error(t, c.PingContext(context.Background()))
}

func TestAClientThatReadsNoRowsIsDropped(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	f.root.must("CREATE TABLE t (id INT PRIMARY KEY)", "INSERT INTO t VALUES (1),(2),(3),(4),(5),(6),(7),(8),(9)")
	c := f.connect()
	c.must("SET net_write_timeout = 1")
	rows, err := c.QueryContext(context.Background(), "SELECT SPACE(100000) FROM t a, t b, t c, t e FOR UPDATE")
	require.NoError(t, err)
	defer rows.Close()
	f.root.must("DELETE FROM t") // waits for c's locks
	for rows.Next() {
	}
	require.Error(t, rows.Err())
}

func TestMaxExecutionTime(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	f.root.must("CREATE TABLE t (id INT PRIMARY KEY)", "INSERT INTO t VALUES (1),(2),(3),(4),(5),(6),(7),(8),(9)")
	c := f.connect()
	c.must("BEGIN", "DELETE FROM t WHERE id = 1", "SET max_execution_time = 20")
	const exceeded = "error 3024 HY000"
	c.expect("SELECT SLEEP(600) FROM t", exceeded)
	c.expect("SELECT SUM(a.id*b.id*c.id*e.id*f.id*g.id*h.id*i.id*j.id*k.id*l.id) FROM t a, t b, t c, t e, t f, t g, t h, t i, t j, t k, t l", exceeded)
	c.must("SET max_execution_time = 0", "COMMIT", "BEGIN", "UPDATE t SET id = 10 WHERE id = 9")
	f.root.expect("SELECT /*+ MAX_EXECUTION_TIME(20) */ id FROM t WHERE id = 9 FOR UPDATE", exceeded)
	f.root.expect("SELECT COUNT(*) FROM t", "8")
}

func TestAWaitForAUserLockCanBeEnded(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	f.root.expect("SELECT GET_LOCK('x', 0)", "1")
	c := f.connect()
	c.expect("SELECT GET_LOCK('x', 0), GET_LOCK('y', -1), GET_LOCK(NULL, 1)", "0,1,NULL")
	c.expect("SELECT /*+ MAX_EXECUTION_TIME(20) */ GET_LOCK('x', -1)", "error 3024 HY000")
	ctx, hangUp := context.WithCancel(context.Background())
	go c.ExecContext(ctx, "SELECT GET_LOCK('x', -1)") //nolint:errcheck // it is cancelled
	f.root.await("SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE info LIKE 'SELECT GET_LOCK%'", "1")
	hangUp()
	f.root.expect("SELECT GET_LOCK('y', 60)", "1")
}

func TestDeepStatementsAreRefusedAndWideOnesWork(t *testing.T) {
	if testing.Short() {
		t.Skip("the statements are megabytes long")
	}
	t.Parallel()
	f := servePlain(t)
	const million, wide = 1_000_000, 100_000
	for _, statement := range []string{
		"SELECT " + strings.Repeat("(", million) + "1" + strings.Repeat(")", million),
		"SELECT 1" + strings.Repeat("+1", million),
		"SELECT " + strings.Repeat("NOT ", million) + "1",
		"SELECT 1" + strings.Repeat(" OR 1", million),
		"SELECT 1" + strings.Repeat(" UNION SELECT 1", million),
		"SELECT CAST('" + strings.Repeat("[", million) + strings.Repeat("]", million) + "' AS JSON)",
		"SELECT JSON_LENGTH(CONCAT(REPEAT('[', 1000000), REPEAT(']', 1000000)))",
	} {
		require.Regexp(t, "^error ", f.root.answer(statement), "%.40s", statement)
	}

	numbers := strings.Fields(f.root.answer("WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i+1 FROM n WHERE i < 999) SELECT a.i*1000+b.i FROM n a, n b WHERE a.i < 100"))
	require.Len(t, numbers, wide)
	f.root.must("CREATE TABLE t (id INT, v INT DEFAULT 0, PRIMARY KEY (id, v))", "INSERT INTO t (id) VALUES ("+strings.Join(numbers, "),(")+")")
	list := "(" + strings.Join(numbers, ",") + ")"
	f.root.expect("SELECT COUNT(*) FROM t WHERE id IN "+list, "100000")
	f.root.expect("SELECT id FROM t WHERE id IN "+list+" AND v = 0 ORDER BY id DESC LIMIT 1", "99999")
	f.root.expect("SELECT COUNT(*) FROM t WHERE id NOT IN "+list, "0")
	f.root.expect("SELECT COUNT(*) FROM t WHERE (id, v) IN (("+strings.Join(numbers, ",0),(")+",1))", "99999")
}

func TestALongListMeansWhatAShortOneDoes(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	f.root.must("CREATE TABLE t (id INT PRIMARY KEY, s VARCHAR(9), d DECIMAL(5,1), day DATE, KEY (s), KEY (d), KEY (day))",
		"INSERT INTO t VALUES (1, 'a', 1.5, '2024-01-01'), (2, 'B', 2, '2024-01-02'), (3, NULL, NULL, NULL), (4, 'c', 4, '2024-01-04')")
	for _, c := range []struct{ test, items, filler, want string }{
		{"id IN", "'2', 1.5, 4.0, NULL, 99999999999", "-1", "2 4"},
		{"s IN", "'A', 'b', 'too long for the column'", "'z'", "1 2"},
		{"s NOT IN", "'A'", "'z'", "2 4"},
		{"s NOT IN", "NULL", "'z'", ""},
		{"d IN", "1.5, 2, 4.01", "-1", "1 2"},
		{"day IN", "'2024-01-02'", "'1999-01-01'", "2"},
		{"(id, s) IN", "(1, 'a'), (2, 'x')", "(9, 'z')", "1"},
		{"id = 3 OR id IN", "1", "-1", "1 3"},
	} {
		for _, fillers := range []int{1, 1500} {
			f.root.expect("SELECT id FROM t WHERE "+c.test+" ("+c.items+strings.Repeat(", "+c.filler, fillers)+") ORDER BY id", c.want)
		}
	}
	f.root.must("BEGIN", "DELETE FROM t WHERE id IN (1"+strings.Repeat(", 2", 1500)+") ORDER BY id")
	f.connect().expect("SELECT id FROM t FOR UPDATE SKIP LOCKED", "3 4")
}
