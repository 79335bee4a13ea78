package driver_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms"
	"github.com/hamaldb/hamal/gms/driver"
)

func open(t *testing.T, name string, statements ...string) *sql.DB {
	t.Helper()
	db, err := sql.Open("hamal", name)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	for _, statement := range statements {
		exec(t, db, statement)
	}
	return db
}

type runner interface {
	Exec(string, ...any) (sql.Result, error)
	QueryRow(string, ...any) *sql.Row
}

func exec(t *testing.T, r runner, statement string, args ...any) sql.Result {
	t.Helper()
	result, err := r.Exec(statement, args...)
	require.NoError(t, err, statement)
	return result
}

func one[T any](t *testing.T, r runner, query string, args ...any) (value T) {
	t.Helper()
	require.NoError(t, r.QueryRow(query, args...).Scan(&value), query)
	return value
}

func number(err error) uint16 {
	if failure, ok := errors.AsType[*mysql.MySQLError](err); ok {
		return failure.Number
	}
	return 0
}

func TestCommittedWorkOutlastsTheDB(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "what? a name") + "?"
	db := open(t, dir, "CREATE TABLE t (n INT); INSERT INTO t VALUES (1)")
	_, err := sql.Open("hamal", dir)
	require.ErrorIs(t, err, engine.ErrInUse)
	tx, err := db.Begin()
	require.NoError(t, err)
	exec(t, tx, "INSERT INTO t VALUES (2)")
	require.NoError(t, db.Close())

	// A bare connection frees the store too.
	conn, err := db.Driver().Open(dir)
	require.NoError(t, err)
	require.NoError(t, conn.Close())

	require.Equal(t, "1", one[string](t, open(t, dir), "SELECT GROUP_CONCAT(n) FROM t"))
}

func TestArgumentsComeBackUnchanged(t *testing.T) {
	for _, parameters := range []string{"", "interpolateParams=true", "loc=UTC&database=other%20one"} {
		db := open(t, ":memory:?"+parameters, `CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY,
			i BIGINT, u BIGINT UNSIGNED, f DOUBLE, ok BOOL, s TEXT, b LONGBLOB, at DATETIME(6), d DECIMAL(30,5), missing INT)`)
		type row struct {
			i       int64
			u       uint64
			f       float64
			ok      bool
			s       string
			b       []byte
			at      time.Time
			d       string
			missing *int
		}
		want := row{math.MinInt64, math.MaxUint64, 0.1, true, "it's ? \\ 世界", []byte(strings.Repeat("\x00\xff'", 100_000)),
			time.Date(2024, 2, 29, 23, 59, 58, 123456000, time.UTC), "1234567890123456789012345.00001", nil}
		id, err := exec(t, db, "INSERT INTO t VALUES (NULL,?,?,?,?,?,?,?,?,?)",
			want.i, want.u, want.f, want.ok, want.s, want.b, want.at, want.d, want.missing).LastInsertId()
		require.NoError(t, err)
		var got row
		require.NoError(t, db.QueryRow("SELECT i,u,f,ok,s,b,at,d,missing FROM t WHERE id=? AND at=? FOR SHARE", id, want.at).
			Scan(&got.i, &got.u, &got.f, &got.ok, &got.s, &got.b, &got.at, &got.d, &got.missing))
		require.Equal(t, want, got, parameters)
	}
}

func TestEachStatementHasItsResult(t *testing.T) {
	rows, err := open(t, ":memory:").Query("SELECT 1; SELECT 2; SELECT * FROM missing; SELECT 4")
	require.NoError(t, err)
	defer rows.Close()
	var got []int
	for more := true; more; more = rows.NextResultSet() {
		for rows.Next() {
			got = append(got, 0)
			require.NoError(t, rows.Scan(&got[len(got)-1]))
		}
	}
	require.Equal(t, []int{1, 2}, got)
	require.EqualValues(t, 1146, number(rows.Err()))

	_, err = open(t, ":memory:?multiStatements=false").Exec("SELECT 1; SELECT 2")
	require.EqualValues(t, 1064, number(err))
}

func TestIsolationLevels(t *testing.T) {
	db := open(t, ":memory:", "CREATE TABLE t (n INT)", "INSERT INTO t VALUES (0)")
	for level, want := range map[sql.IsolationLevel]int{sql.LevelDefault: 0, sql.LevelRepeatableRead: 0, sql.LevelReadCommitted: 1} {
		tx, err := db.BeginTx(t.Context(), &sql.TxOptions{Isolation: level, ReadOnly: true})
		require.NoError(t, err)
		before := one[int](t, tx, "SELECT n FROM t")
		exec(t, db, "UPDATE t SET n = n + 1")
		require.Equal(t, want, one[int](t, tx, "SELECT n FROM t")-before, level)
		_, err = tx.Exec("DELETE FROM t")
		require.EqualValues(t, 1792, number(err))
		require.NoError(t, tx.Rollback())
	}
}

func TestCancellingAWaitFreesItsLocks(t *testing.T) {
	db := open(t, ":memory:", "CREATE TABLE t (id INT PRIMARY KEY, n INT)", "INSERT INTO t VALUES (1,0),(2,0)")
	holder, err := db.Begin()
	require.NoError(t, err)
	exec(t, holder, "UPDATE t SET n=1 WHERE id=2")

	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_, err = db.ExecContext(ctx, "UPDATE t SET n=5")
	require.ErrorIs(t, err, context.DeadlineExceeded)

	// This waits for the cancelled statement's lock on the first row.
	require.Equal(t, 0, one[int](t, db, "SELECT n FROM t WHERE id=1 FOR UPDATE"))
	require.NoError(t, holder.Commit())
	require.Equal(t, 1, one[int](t, db, "SELECT SUM(n) FROM t"))
}

func TestAFailedLoadLeavesTheConnectionUsable(t *testing.T) {
	mysql.RegisterReaderHandler(t.Name(), func() io.Reader { return strings.NewReader(strings.Repeat("1\n", 200_000)) })
	defer mysql.DeregisterReaderHandler(t.Name())
	db := open(t, ":memory:", "CREATE TABLE t (n INT)",
		"CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW BEGIN SIGNAL SQLSTATE '45000'; END")
	db.SetMaxOpenConns(1)
	_, err := db.Exec(fmt.Sprintf("LOAD DATA LOCAL INFILE 'Reader::%s' INTO TABLE t", t.Name()))
	require.EqualValues(t, 1644, number(err), err)
	require.Equal(t, 0, one[int](t, db, "SELECT COUNT(*) FROM t"))
}

func TestConnectorsShareAStore(t *testing.T) {
	store, err := gms.OpenInMemory(gms.Options{})
	require.NoError(t, err)
	defer store.Close()
	require.NoError(t, store.CreateRoot("not needed by the driver"))
	for want := range 2 {
		connector, err := driver.NewConnector(store, "database=shop")
		require.NoError(t, err)
		db := sql.OpenDB(connector)
		exec(t, db, "CREATE TABLE IF NOT EXISTS t (n INT)")
		require.Equal(t, want, one[int](t, db, "SELECT COUNT(*) FROM shop.t"))
		exec(t, db, "INSERT INTO t VALUES (1)")
		require.NoError(t, db.Close())
	}
}

func TestBadNamesCreateNothing(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "store")
	for _, name := range []string{"", "?database=a", dir + "?parseTime", dir + "?parseTime=perhaps", dir + "?database=%zz"} {
		_, err := sql.Open("hamal", name)
		require.Error(t, err, name)
	}
	require.NoDirExists(t, dir)
}
