package session

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/gms/internal/routine"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/datafile"
	"github.com/hamaldb/hamal/gms/internal/locking"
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
	switch n := n.(type) {
	case *plan.Filter:
		if !locksGaps(s.level()) {
			if scan := locking.WithFilter(ctx, n, s.frame.readLock); scan != nil {
				return b.engine.analyzer.ExecBuilder.Build(ctx, scan, row)
			}
		}
	case *plan.Sort:
		if ordered := inOrder(ctx, n.Child, n.SortConditions, ""); ordered != nil {
			return b.engine.analyzer.ExecBuilder.Build(ctx, ordered, row)
		}
	case *plan.TopN:
		if ordered := inOrder(ctx, n.Child, n.SortConditions, ""); ordered != nil {
			limit := plan.NewLimit(n.Limit, ordered)
			limit.CalcFoundRows = n.CalcFoundRows
			return b.engine.analyzer.ExecBuilder.Build(ctx, limit, row)
		}
	case *plan.TriggerExecutor:
		return b.trigger(ctx, n, row)
	case *plan.InsertInto, *plan.Update, *plan.DeleteFrom, *plan.Into:
		if s.frame.inTrigger && s.frame.tree == nil {
			return s.nest(s.frameFor(n), func() (sql.RowIter, error) { return b.stock(ctx, n, row, b) })
		}
	case *plan.CreateProcedure:
		return routine.AdmitProcedure(ctx, s.frame.tree)
	case *plan.Call:
		if !n.Procedure.IsExternal() {
			return callFromTrigger(ctx, n, row)
		}
	case *plan.LoadData:
		return datafile.Load(ctx, n, s.frame.tree)
	case *plan.Kill:
		return s.kill(ctx, n)
	case *plan.ShowStatus:
		return s.showStatus(ctx, n)
	}
	return nil, nil
}

// stock has GMS build n, and offers every other node that it builds to rest.
func (b builder) stock(ctx *sql.Context, n sql.Node, row sql.Row, rest sql.NodeExecBuilder) (sql.RowIter, error) {
	gms := *b.engine.analyzer.ExecBuilder
	gms.PriorityBuilder = builderFunc(func(*sql.Context, sql.Node, sql.Row) (sql.RowIter, error) {
		gms.PriorityBuilder = rest
		return nil, nil
	})
	return gms.Build(ctx, n, row)
}

type builderFunc func(*sql.Context, sql.Node, sql.Row) (sql.RowIter, error)

func (f builderFunc) Build(ctx *sql.Context, n sql.Node, row sql.Row) (sql.RowIter, error) {
	return f(ctx, n, row)
}

// trigger builds a trigger so that each firing has a frame. GMS builds the
// triggering statement at once, and after that the body, anew for each row.
func (b builder) trigger(ctx *sql.Context, n *plan.TriggerExecutor, row sql.Row) (sql.RowIter, error) {
	s, gms := Of(ctx), b.engine.analyzer.ExecBuilder
	firing := false
	defer func() { firing = true }()
	return b.stock(ctx, n, row, builderFunc(func(ctx *sql.Context, n sql.Node, row sql.Row) (sql.RowIter, error) {
		build := func() (sql.RowIter, error) { return gms.Build(ctx, n, row) }
		if !firing {
			return build()
		}
		return s.nest(frame{readLock: s.frame.readLock, inTrigger: true}, build)
	}))
}

// frameFor returns the frame of a statement in a trigger.
func (s *Session) frameFor(n sql.Node) frame {
	f := frame{before: new(s.Tx().Savepoint().Rows), readLock: s.frame.readLock, inTrigger: true}
	switch n := n.(type) {
	case *plan.InsertInto:
		f.upsert = n.OnDupExprs.HasUpdates() || n.IsReplace
	case *plan.Into:
		f.readLock = engine.NoLock
	}
	return f
}
