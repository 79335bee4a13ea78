package enginetest

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/cockroachdb/apd/v3"
	suite "github.com/dolthub/go-mysql-server/enginetest"
	"github.com/dolthub/go-mysql-server/enginetest/scriptgen/setup"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/vitess/go/mysql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/gms"
)

// A harness gives a suite a fresh store, on the in-memory file system, each time
// that it asks for an engine.
type harness struct {
	files   string // the directory that statements may use
	setup   []setup.SetupScript
	store   *gms.Store
	engine  *gms.Engine
	session *gms.Session // shared by the contexts of NewContext
}

var _ interface {
	suite.ClientHarness
	suite.ForeignKeyHarness
	suite.IndexHarness
	suite.KeylessTableHarness
	suite.TransactionHarness
} = (*harness)(nil)

// suiteSource returns the directory of the suites' source.
func suiteSource() string {
	pc := reflect.ValueOf(suite.TestQueries).Pointer()
	file, _ := runtime.FuncForPC(pc).FileLine(pc)
	return filepath.Dir(file)
}

func newHarness(t *testing.T) *harness {
	h := &harness{files: t.TempDir()}
	// The suites read and write files in their own directory.
	require.NoError(t, os.CopyFS(filepath.Join(h.files, "testdata"), os.DirFS(filepath.Join(suiteSource(), "testdata"))))
	t.Chdir(h.files)

	h.open(t)
	t.Cleanup(func() { h.close(t) })

	// The settings that the suites assume, where Hamal's defaults are MySQL's.
	require.NoError(t, sql.SystemVariables.AssignValues(map[string]any{
		"collation_server":       sql.Collation_Default.Name(),
		"collation_connection":   sql.Collation_Default.Name(),
		"event_scheduler":        "OFF",
		"max_sp_recursion_depth": 16,
		"version_comment":        "Dolt",
	}))
	packet, _, _ := sql.SystemVariables.GetGlobal("max_allowed_packet")
	packet.SetDefault(int64(1 << 30)) // down to its Go type, which assigning would change
	sql.SystemVariables.AddSystemVariables([]sql.SystemVariable{packet})
	return h
}

func (h *harness) open(t *testing.T) {
	var err error
	h.store, err = gms.OpenInMemory(gms.Options{FileDirectory: h.files})
	require.NoError(t, err)
	h.engine, h.session = h.store.NewEngine(analyzer.NewBuilder(newFixtures(h.store.Provider()))), nil
	h.engine.EngineAnalyzer().Catalog.MySQLDb.AddRootAccount()
}

func (h *harness) close(t *testing.T) { require.NoError(t, h.store.Close()) }

func (h *harness) Setup(scripts ...[]setup.SetupScript) {
	h.setup = nil
	for _, s := range scripts {
		h.setup = append(h.setup, s...)
	}
}

func (h *harness) NewEngine(t *testing.T) (suite.QueryEngine, error) {
	h.close(t)
	h.open(t)
	scripts := h.setup
	if len(scripts) == 0 {
		scripts = setup.MydbData
	}
	e := &queryEngine{h.engine, map[sql.Session]*gms.Session{}}
	first := h.engine.NewSession() // the suites expect to be connection 1
	h.session = h.engine.NewSession()
	for _, script := range scripts {
		for _, statement := range script {
			suite.RunQueryWithContext(t, e, h, nil, strings.TrimSuffix(statement, "---")) // a stray separator, which is not SQL
		}
	}
	h.session.Close()
	h.session = first
	return e, nil
}

func (h *harness) NewContext() *sql.Context {
	if h.session == nil {
		return h.NewSession()
	}
	return h.session.NewContext(context.Background())
}

func (h *harness) NewSession() *sql.Context {
	h.session = h.engine.NewSession()
	return h.NewContext()
}

func (h *harness) NewContextWithClient(client sql.Client) *sql.Context {
	return h.engine.NewSessionAs(client).NewContext(context.Background())
}

func (*harness) SupportsForeignKeys() bool         { return true }
func (*harness) SupportsKeylessTables() bool       { return true }
func (*harness) SupportsNativeIndexCreation() bool { return true }

// A queryEngine meets the habits that the suites have from GMS's own engine.
type queryEngine struct {
	*gms.Engine
	standIns map[sql.Session]*gms.Session
}

// The store runs events by itself, and the harness closes it.
func (*queryEngine) EngineEventScheduler() sql.EventScheduler { return nil }
func (*queryEngine) Close() error                             { return nil }

func (e *queryEngine) Query(ctx *sql.Context, query string) (sql.Schema, sql.RowIter, *sql.QueryFlags, error) {
	return e.QueryWithBindings(ctx, query, nil, nil, nil)
}

// QueryWithBindings gives a context that a suite has made by itself a session of
// the store's. And it runs any tree that a suite has left in the session under the
// query's text, for that text is printed from the tree and is not always SQL.
func (e *queryEngine) QueryWithBindings(ctx *sql.Context, query string, tree ast.Statement, bindings map[string]ast.Expr, flags *sql.QueryFlags) (sql.Schema, sql.RowIter, *sql.QueryFlags, error) {
	if _, foreign := ctx.Session.(*sql.BaseSession); foreign {
		if e.standIns[ctx.Session] == nil {
			e.standIns[ctx.Session] = e.NewSession()
		}
		ctx = e.standIns[ctx.Session].NewContext(ctx)
	}
	if prepared, ok := ctx.GetPreparedQuery(query); ok {
		tree = prepared
	}
	columns, rows, flags, err := e.Engine.QueryWithBindings(ctx, query, tree, bindings, flags)
	if text := strings.ToLower(query); err == nil && strings.Contains(text, "sum(") && !strings.Contains(text, "decimal") {
		rows = wholeAsDouble{rows}
	}
	return columns, rows, flags, inGMSWords(err)
}

// wholeAsDouble gives a DECIMAL with no digits after the point as the same number
// in a float64. GMS sums integers as DOUBLE, where MySQL and Hamal have DECIMAL.
type wholeAsDouble struct{ sql.RowIter }

func (w wholeAsDouble) Next(ctx *sql.Context) (sql.Row, error) {
	row, err := w.RowIter.Next(ctx)
	for i, v := range row {
		if d, ok := v.(*apd.Decimal); ok && d.Exponent >= 0 {
			row[i], err = d.Float64()
		}
	}
	return row, err
}

// inGMSWords returns GMS's form of an error in a routine or an EXECUTE. Hamal
// runs those itself, and gives MySQL's numbers and words.
func inGMSWords(err error) error {
	refusal, ok := errors.AsType[*mysql.SQLError](err)
	if !ok {
		return err
	}
	switch refusal.Num {
	case 1210:
		return errors.New(refusal.Message)
	case 1303:
		return errors.New("can't create a TRIGGER from within another stored routine")
	case 1314:
		return sql.ErrSyntaxError.New(refusal.Message)
	case 1329:
		return errors.New("exhausted fetch iterator")
	case 1330:
		return sql.ErrDeclareVariableDuplicate.New(refusal.Message)
	case 1646:
		return sql.ErrUnsupportedSyntax.New(refusal.Message)
	}
	return err
}
