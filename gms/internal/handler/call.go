package handler

import (
	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/gms/internal/compound"
	"github.com/hamaldb/hamal/gms/internal/protocol"
)

// writeResults answers a CALL that has results: each of them, and then an OK for the call itself.
func (c *connection) writeResults(ctx *sql.Context, results []compound.Result, format protocol.Format, more bool) error {
	c.setStatus(true)
	for _, result := range results {
		columns := protocol.NewColumns(ctx, result.Schema)
		c.wire.WriteColumns(columns)
		for _, row := range result.Rows {
			if err := c.wire.WriteRow(ctx, format, columns, row); err != nil {
				return err
			}
		}
		c.wire.WriteEnd()
	}
	c.setStatus(more)
	c.wire.WriteOK(0, 0, "")
	return nil
}
