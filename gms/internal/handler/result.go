package handler

import (
	"io"

	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/protocol"
	"github.com/hamaldb/hamal/gms/internal/session"
)

// run runs a statement and writes its result. If more, another result follows.
func (c *connection) run(statement *session.Statement, args map[string]ast.Expr, format protocol.Format, more bool) error {
	ctx := c.session.NewContext(c.ctx)
	rows, err := c.session.Execute(ctx, statement, args)
	c.closeFile()
	if err != nil {
		return err
	}
	defer rows.Close(ctx)
	if results := rows.Results(); results != nil {
		return c.writeResults(ctx, results, format, more)
	}

	columns := protocol.NewColumns(ctx, rows.Schema())
	var ok types.OkResult
	for begun := false; ; {
		row, err := rows.Next(ctx)
		ended := err == io.EOF //nolint:errorlint // a wrapped io.EOF is a real failure
		switch {
		case err != nil && !ended:
			return err
		case types.IsOkResult(row):
			ok, columns = row[0].(types.OkResult), nil
		case columns != nil && !begun:
			begun = true
			c.setStatus(more)
			c.wire.WriteColumns(columns)
		}
		if ended {
			break
		}
		if columns != nil {
			if err := c.wire.WriteRow(ctx, format, columns, row); err != nil {
				return err
			}
		}
	}

	// The statement has ended by now, and committed if it was to. Only then
	// may the client be told that its result is whole.
	c.setStatus(more && !c.session.Released())
	switch {
	case columns != nil:
		c.wire.WriteEnd()
	case ok.Info != nil:
		c.wire.WriteOK(ok.RowsAffected, ok.InsertID, ok.Info.String())
	default:
		c.wire.WriteOK(ok.RowsAffected, ok.InsertID, "")
	}
	return nil
}

// closeFile takes the rest of a client's file off the wire. GMS does not, on
// every path by which a LOAD DATA can fail.
func (c *connection) closeFile() {
	if c.file != nil {
		c.file.Close()
		c.file = nil
		c.enter(running)
	}
}
