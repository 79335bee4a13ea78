// Package cache sends the same statements to two servers, one with the
// statement cache and one without, and wants the same answers from both.
package cache

import (
	"database/sql"
	"fmt"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/enginetest/internal/testserver"
)

// A client is one connection, and the statements that it has prepared.
type client struct {
	t        *testing.T
	conn     *sql.Conn
	prepared map[string]*sql.Stmt
}

func connect(t *testing.T, server testserver.Server, cache string) *client {
	config := server.Config()
	config.Params, config.MultiStatements = map[string]string{"hamal_statement_cache": cache}, true
	connector, err := mysql.NewConnector(config)
	require.NoError(t, err)
	db := sql.OpenDB(connector)
	conn, err := db.Conn(t.Context())
	require.NoError(t, err)
	t.Cleanup(func() {
		conn.Close()
		db.Close()
	})
	return &client{t: t, conn: conn, prepared: map[string]*sql.Stmt{}}
}

// answer returns all that the client is told. With no arguments the statement goes as text.
func (c *client) answer(text string, args []any) string {
	ctx := c.t.Context()
	query := func() (*sql.Rows, error) { return c.conn.QueryContext(ctx, text) }
	exec := func() (sql.Result, error) { return c.conn.ExecContext(ctx, text) }
	if args != nil {
		// Some statements are prepared once, and some for each run.
		if old := c.prepared[text]; old == nil || len(text)%3 == 0 {
			if old != nil {
				old.Close()
			}
			statement, err := c.conn.PrepareContext(ctx, text)
			if err != nil {
				return err.Error()
			}
			c.prepared[text] = statement
		}
		query = func() (*sql.Rows, error) { return c.prepared[text].QueryContext(ctx, args...) }
		exec = func() (sql.Result, error) { return c.prepared[text].ExecContext(ctx, args...) }
	}
	if isQuery(text) {
		return show(query())
	}
	result, err := exec()
	if err != nil {
		return err.Error()
	}
	affected, _ := result.RowsAffected()
	id, _ := result.LastInsertId()
	return fmt.Sprintf("affected %d, id %d", affected, id)
}

func isQuery(text string) bool {
	if strings.HasPrefix(text, "/*") {
		_, text, _ = strings.Cut(text, "*/ ")
	}
	return strings.HasPrefix(text, "SELECT") || strings.HasPrefix(text, "SHOW")
}

func show(rows *sql.Rows, err error) string {
	if err != nil {
		return err.Error()
	}
	defer rows.Close()
	var b strings.Builder
	for more := true; more; more = rows.NextResultSet() {
		columns, _ := rows.ColumnTypes()
		cells := make([]any, len(columns))
		for i, column := range columns {
			nullable, _ := column.Nullable()
			precision, scale, _ := column.DecimalSize()
			fmt.Fprintf(&b, "%s %s(%d,%d) null=%v; ", column.Name(), column.DatabaseTypeName(), precision, scale, nullable)
			cells[i] = new(sql.Null[string])
		}
		for rows.Next() {
			if err := rows.Scan(cells...); err != nil {
				return err.Error()
			}
			b.WriteString("\n")
			for i, cell := range cells {
				if cell := cell.(*sql.Null[string]); columns[i].Name() == "touched" && cell.V > "2002" {
					b.WriteString("now ") // the servers read the clock at different moments
				} else if cell.Valid {
					fmt.Fprintf(&b, "%q ", cell.V)
				} else {
					b.WriteString("NULL ")
				}
			}
		}
	}
	if err := rows.Err(); err != nil {
		return err.Error()
	}
	return b.String()
}

// hits returns how many of the client's statements the cache has run.
func (c *client) hits() (n int) {
	var name string
	require.NoError(c.t, c.conn.QueryRowContext(c.t.Context(), "SHOW SESSION STATUS LIKE 'Hamal_statement_cache_hits'").Scan(&name, &n))
	return n
}

// twins are a client of each server.
type twins struct{ cached, stock *client }

// newTwins returns root's clients, and those of an account with every privilege on the database.
func newTwins(t *testing.T) (root, app twins) {
	pair := func(cache string) (root, app *client) {
		server := testserver.Open(t)
		server.Connect(t).Must(t, "CREATE DATABASE d", "CREATE DATABASE other", "CREATE USER app IDENTIFIED BY 'secret'",
			"GRANT ALL ON d.* TO app", "GRANT ALL ON other.* TO app")
		return connect(t, server.In("d"), cache), connect(t, server.In("d").As("app", "secret"), cache)
	}
	root.cached, app.cached = pair("ON")
	root.stock, app.stock = pair("OFF")
	return root, app
}

// do runs a statement on both, and compares the answers and what they leave in the session.
func (w twins) do(text string, args ...any) string {
	t := w.cached.t
	t.Helper()
	const aftermath = "SHOW WARNINGS; SELECT LAST_INSERT_ID(), @@in_transaction"
	const counts = "SELECT ROW_COUNT(), FOUND_ROWS()"
	want := w.stock.answer(text, args)
	compare := func(when, want, got string) {
		t.Helper()
		if got == want {
			return
		}
		if t.Errorf("%s %s %#v\nstock:  %q\ncached: %q", when, text, args, want, got); !isQuery(text) {
			t.FailNow() // the data may differ from here on
		}
	}
	compare("for", want, w.cached.answer(text, args))
	after := aftermath
	if len(text)%2 == 0 && !strings.HasPrefix(want, "Error") {
		after = counts // which the other would overwrite
	}
	compare("after", w.stock.answer(after, nil), w.cached.answer(after, nil))
	return want
}

func (w twins) must(statements ...string) {
	w.cached.t.Helper()
	for _, text := range statements {
		require.NotContains(w.cached.t, w.do(text), "Error", text)
	}
}
