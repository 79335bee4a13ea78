package enginetest

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms"
	"github.com/hamaldb/hamal/internal/vfs"
)

// A client is one session on a store of its own, for the tests that are not GMS's.
type client struct {
	t       *testing.T
	store   *gms.Store
	engine  *gms.Engine
	session *gms.Session
}

func openStore(t *testing.T, disk *vfs.Mem) *client {
	store, err := gms.Open("store", gms.Options{Storage: vfs.With(engine.Options{BufferPool: 16 << 20, LogFileSize: 1 << 20}, disk)})
	require.NoError(t, err)
	t.Cleanup(func() { _ = store.Close() }) // its disk may have crashed
	c := &client{t, store, store.Engine(), store.Engine().NewSession()}
	c.run("CREATE DATABASE IF NOT EXISTS db", "USE db")
	return c
}

// try returns a statement's rows, one to a line, with | between the values.
func (c *client) try(statement string) (string, error) {
	ctx := c.session.NewContext(context.Background())
	columns, iter, _, err := c.engine.Query(ctx, statement)
	if err != nil {
		return "", err
	}
	rows, err := sql.RowIterToRows(ctx, iter)
	lines := make([]string, len(rows))
	for i, row := range rows {
		values := make([]string, len(row))
		for j, v := range row {
			if values[j] = fmt.Sprint(v); v == nil {
				values[j] = "NULL"
			} else if _, ok := columns[j].Type.(sql.EnumType); ok {
				text, err := columns[j].Type.SQL(ctx, nil, v)
				require.NoError(c.t, err)
				values[j] = text.ToString()
			}
		}
		lines[i] = strings.Join(values, "|")
	}
	return strings.Join(lines, "\n"), err
}

// run returns the rows of the last statement.
func (c *client) run(statements ...string) (rows string) {
	c.t.Helper()
	for _, statement := range statements {
		var err error
		rows, err = c.try(statement)
		require.NoError(c.t, err, "%.200s", statement)
	}
	return rows
}

func (c *client) expect(query, rows string) {
	c.t.Helper()
	require.Equal(c.t, rows, c.run(query), query)
}

func (c *client) refuse(statement, complaint string) {
	c.t.Helper()
	_, err := c.try(statement)
	require.ErrorContains(c.t, err, complaint, "%.200s", statement)
}

// listOf joins n spellings of a format, in which %[1]d counts from 1.
func listOf(n int, format string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = fmt.Sprintf(format, i+1)
	}
	return strings.Join(items, ", ")
}
