package gms_test

import (
	"context"
	"os"
	"os/exec"
	"testing"

	sqle "github.com/dolthub/go-mysql-server"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms"
)

// A probe is an SQL function that calls into a test, and gives 1.
type probe struct {
	*expression.Literal
	call func()
}

func (p probe) Eval(*sql.Context, sql.Row) (any, error) {
	p.call()
	return int64(1), nil
}

func (p probe) WithChildren(*sql.Context, ...sql.Expression) (sql.Expression, error) { return p, nil }
func (probe) IsNonDeterministic() bool                                               { return true }

func (f *fixture) addProbe(call func()) {
	f.store.Engine().EngineAnalyzer().Catalog.RegisterFunction(sql.NewEmptyContext(), sql.Function0{
		Name: "probe",
		Fn:   func(*sql.Context) sql.Expression { return probe{expression.NewLiteral(int64(1), types.Int64), call} },
	})
}

func TestAPanicFailsItsStatementAlone(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	f.addProbe(func() { panic("planted") })
	const failed = "error 1105 HY000"
	f.root.must("CREATE TABLE t (id INT PRIMARY KEY, v INT)", "INSERT INTO t VALUES (1, 0), (2, 0)", "BEGIN", "UPDATE t SET v = 1 WHERE id = 1")
	f.root.expect("UPDATE t SET v = IF(id = 2, probe(), 5)", failed)
	f.root.expect("SELECT IF(id = 2, probe(), 5) FROM t", failed)

	// Here the storage engine calls back, to judge a row that is locked.
	c := f.connect()
	c.must("SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED")
	c.expect("UPDATE t SET v = 9 WHERE v + probe() > id", failed)

	f.root.must("COMMIT")
	c.expect("SELECT v FROM t", "1 0")
	require.Contains(t, f.logged(), "planted")
}

func TestAPanicInStorageStopsTheProcess(t *testing.T) {
	t.Parallel()
	const child = "HAMAL_TEST_PANIC"
	if os.Getenv(child) != "" {
		f := servePlain(t)
		f.addProbe(func() { _ = f.store.Storage().View(func(*engine.Tx) error { panic("planted") }) })
		f.root.answer("SELECT probe()")
		return
	}
	cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), child+"=1")
	output, err := cmd.CombinedOutput()
	require.Error(t, err)
	require.Contains(t, string(output), "stopping, because the storage engine panicked: planted")
}

func query(ctx context.Context, e *gms.Engine, s *gms.Session, text string) ([]sql.Row, error) {
	statement := s.NewContext(ctx)
	_, iter, _, err := e.Query(statement, text)
	if err != nil {
		return nil, err
	}
	return sql.RowIterToRows(statement, iter)
}

func TestCancellingUndoesOneStatement(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	ctx, cancel := context.WithCancel(t.Context())
	f.addProbe(cancel)
	f.root.must("CREATE TABLE t (id INT PRIMARY KEY, v INT)", "INSERT INTO t VALUES (1, 0), (2, 0), (3, 0)")
	e := f.store.Engine()
	s := e.NewSession()
	defer s.Close()
	for _, text := range []string{"BEGIN", "UPDATE d.t SET v = 7 WHERE id = 3", "UPDATE d.t SET v = IF(id = 2, probe(), 5)"} {
		if _, err := query(ctx, e, s, text); ctx.Err() != nil {
			require.ErrorIs(t, sql.UnwrapError(err), context.Canceled)
		}
	}
	_, err := query(t.Context(), e, s, "COMMIT")
	require.NoError(t, err)
	f.root.expect("SELECT v FROM t", "0 0 7")
}

func TestTheOwnerOutlivesRoot(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	f.root.must("DROP USER root")
	require.False(t, f.store.HasAdministrator())
	e := f.store.Engine()
	s := e.NewSession()
	defer s.Close()
	_, err := query(t.Context(), e, s, "CREATE TABLE d.t (id INT)")
	require.NoError(t, err)
	_, err = f.dial("hamal.owner", "")
	require.Equal(t, denied, describe(err))
}

func TestAStoreWithNoAccountsHidesNothing(t *testing.T) {
	t.Parallel()
	store, err := gms.OpenInMemory(gms.Options{})
	require.NoError(t, err)
	defer store.Close()
	s := store.Engine().NewSession()
	defer s.Close()
	var rows []sql.Row
	for _, text := range []string{
		"CREATE DATABASE d", "USE d", "CREATE TABLE t (id INT)", "CREATE VIEW v AS SELECT * FROM t", "CREATE PROCEDURE p() SELECT 1",
		"CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET NEW.id = 1", "CREATE USER ann", "SELECT * FROM information_schema.COLUMN_STATISTICS",
		`SELECT (SELECT COUNT(*) FROM information_schema.VIEWS), (SELECT COUNT(*) FROM information_schema.TRIGGERS),
			(SELECT COUNT(*) FROM information_schema.ROUTINES)`,
	} {
		rows, err = query(t.Context(), store.Engine(), s, text)
		require.NoError(t, err, text)
	}
	require.Equal(t, []sql.Row{{int64(1), int64(1), int64(1)}}, rows)
}

func TestAPlainEngineIsRefused(t *testing.T) {
	f := servePlain(t)
	s := f.store.Engine().NewSession()
	defer s.Close()
	_, _, _, err := sqle.NewDefault(f.store.Provider()).Query(s.NewContext(t.Context()), "SELECT 1")
	require.ErrorContains(t, err, "gms.Engine")
}

func TestAnotherStoresEngineIsRefused(t *testing.T) {
	t.Parallel()
	mine, other := servePlain(t), servePlain(t)
	s := mine.store.Engine().NewSession()
	defer s.Close()
	_, err := query(t.Context(), other.store.Engine(), s, "DROP DATABASE d")
	require.ErrorContains(t, err, "a Session of this Engine")
	mine.root.expect("SHOW DATABASES LIKE 'd'", "d")
}
