package session

import (
	"fmt"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/gms/internal/monitor"
)

// Count counts something that belongs to no session.
func (e *shared) Count(c monitor.Counter) { e.counts.Add(c) }

// totals adds the live sessions' counts to the store's. A session counts on its
// own, so that statements on different cores write to no common memory.
func (e *shared) totals() *monitor.Counts {
	e.mu.Lock()
	defer e.mu.Unlock()
	all := new(monitor.Counts)
	all.Merge(&e.counts)
	for _, session := range e.sessions {
		all.Merge(&session.counts)
	}
	return all
}

func (s *Session) showStatus(ctx *sql.Context, n *plan.ShowStatus) (sql.RowIter, error) {
	stock, err := n.RowIter(ctx, nil)
	if err != nil {
		return nil, err
	}
	rows, err := sql.RowIterToRows(ctx, stock)
	own := &s.counts
	if *n == *plan.NewShowStatus(true) {
		own = nil
	}
	return sql.RowsToRowIter(s.engine.monitor.Status(rows, s.engine.totals(), own, s.engine.prepared.Load())...), err
}

// GlobalStatus returns the store's own part of SHOW GLOBAL STATUS. It takes no
// session, and so changes none of the counts.
func (e *shared) GlobalStatus() map[string]uint64 {
	values := map[string]uint64{}
	for _, row := range e.monitor.Status(nil, e.totals(), nil, e.prepared.Load()) {
		if value, ok := row[1].(uint64); ok {
			values[row[0].(string)] = value
		}
	}
	return values
}

// Summary answers mysqladmin status.
func (e *shared) Summary() string {
	all := e.totals()
	return fmt.Sprintf("Uptime: %d  Threads: %d  Questions: %d  Slow queries: %d",
		e.monitor.Uptime(), e.sessionCount(), all.Get(monitor.Questions), all.Get(monitor.SlowQueries))
}
