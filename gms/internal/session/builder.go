package session

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/gms/internal/datafile"
	"github.com/hamaldb/hamal/gms/internal/describe"
	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/locking"
	"github.com/hamaldb/hamal/gms/internal/numeric"
	"github.com/hamaldb/hamal/gms/internal/operator"
	"github.com/hamaldb/hamal/gms/internal/routine"
	"github.com/hamaldb/hamal/gms/internal/schema"
)

// builder is offered each node of a plan before GMS builds its iterator. It
// returns nil to leave the node to GMS.
type builder struct{ engine *Engine }

// Build implements sql.NodeExecBuilder.
func (b builder) Build(ctx *sql.Context, n sql.Node, row sql.Row) (sql.RowIter, error) {
	s, ok := ctx.Session.(*Session)
	if !ok {
		return nil, nil
	}
	if err := b.engine.accounts.Authorize(ctx, n); err != nil {
		return nil, err
	}
	if into, ok := n.(*plan.Into); ok && into.Outfile+into.Dumpfile != "" {
		source, err := b.engine.analyzer.ExecBuilder.Build(ctx, into.Child, row)
		if err != nil {
			return nil, err
		}
		return datafile.Write(ctx, into, source)
	}
	if guarded := numeric.Guard(ctx, n); guarded != nil {
		return b.engine.analyzer.ExecBuilder.Build(ctx, guarded, row)
	}
	switch n := n.(type) {
	case *plan.Filter:
		if scan, err := locking.ByKeys(ctx, n, row, s.scanLock()); err != nil {
			return nil, err
		} else if scan != nil {
			return b.engine.analyzer.ExecBuilder.Build(ctx, scan, row)
		}
		if !locksGaps(s.level()) {
			if scan := locking.WithFilter(ctx, n, s.frame.readLock); scan != nil {
				return b.engine.analyzer.ExecBuilder.Build(ctx, scan, row)
			}
		}
	case *plan.Sort:
		if ordered := locking.InOrder(ctx, n.Child, n.SortConditions); ordered != nil {
			return b.engine.analyzer.ExecBuilder.Build(ctx, ordered, row)
		}
	case *plan.TopN:
		if ordered := locking.InOrder(ctx, n.Child, n.SortConditions); ordered != nil {
			limit := plan.NewLimit(n.Limit, ordered)
			limit.CalcFoundRows = n.CalcFoundRows
			return b.engine.analyzer.ExecBuilder.Build(ctx, limit, row)
		}
	case *plan.CreateTrigger:
		return routine.AdmitTrigger(ctx, n)
	case *plan.CreateProcedure:
		return routine.AdmitProcedure(ctx, s.frame.tree)
	case *plan.LoadData:
		return datafile.Load(ctx, n, s.frame.tree)
	case *plan.Kill:
		return s.kill(ctx, n)
	case *plan.AlterTableCollation:
		if dialect.Converts(s.frame.tree) {
			return schema.ConvertTable(ctx, n)
		}
	case *plan.RenameTable:
		return schema.Rename(ctx, b.engine.catalog, n, s.frame.tree)
	case *plan.ShowTableStatus:
		return schema.TableStatus(ctx, b.engine.catalog, n)
	case *plan.ShowStatus:
		return s.showStatus(ctx, n)
	}
	if rows, err := b.engine.accounts.Change(ctx, n, s.frame.tree); rows != nil || err != nil {
		return rows, err
	}
	if rows, err := describe.Build(ctx, b.engine.analyzer.ExecBuilder, n); rows != nil || err != nil {
		return rows, err
	}
	return operator.Build(ctx, b.engine.analyzer.ExecBuilder, n, row)
}
