// Package integrity keeps the rows that GMS writes true to their columns' definitions.
//
// GMS computes generated columns before a BEFORE trigger has changed the row, and
// lets LOAD DATA fill them from the file (generated.go). Its ON DUPLICATE KEY
// UPDATE puts NULL in any column (notnull.go). Storage takes what it is given.
package integrity

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
)

// Enforce adds to an analyzed write, in place, the steps that it lacks.
func Enforce(ctx *sql.Context, n sql.Node) error {
	switch n := n.(type) {
	case *plan.TriggerExecutor: // one that fires after the write
		return Enforce(ctx, n.Left())
	case *plan.InsertInto:
		refuseNulls(ctx, n)
		return refreshInsert(ctx, n)
	case *plan.Update:
		refreshUpdate(ctx, n)
	}
	return nil
}
