package session

import (
	"fmt"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"
	"github.com/sirupsen/logrus"

	"github.com/hamaldb/hamal/gms/internal/dialect"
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

// Summary answers mysqladmin status.
func (e *shared) Summary() string {
	all := e.totals()
	return fmt.Sprintf("Uptime: %d  Threads: %d  Questions: %d  Slow queries: %d",
		e.monitor.Uptime(), e.sessionCount(), all.Get(monitor.Questions), all.Get(monitor.SlowQueries))
}

// logIfSlow is called as a statement ends.
func (s *Session) logIfSlow(text string, started time.Time, err error) {
	limit := s.engine.options.SlowQuery
	if limit <= 0 {
		return
	}
	if took := time.Since(started); took >= limit {
		s.counts.Add(monitor.SlowQueries)
		s.GetLogger().WithFields(logrus.Fields{
			"seconds": took.Seconds(), "user": s.Client().User, "failed": err != nil,
			"query": withoutValues(text, s.settings.parser),
		}).Warn("slow query")
	}
}

// withoutValues returns the start of a statement with no literal and no comment
// in it. Any of them could be a password.
func withoutValues(text string, o ast.ParserOptions) string {
	const atMost = 2048
	var b strings.Builder
	s, end := dialect.NewScanner(text, o), 0
	for t := s.Next(); t.Kind != dialect.End && b.Len() < atMost; t = s.Next() {
		if t.Pos > end && b.Len() > 0 {
			b.WriteByte(' ')
		}
		if end = t.End(); t.Kind == dialect.Word || t.Kind == dialect.Symbol || t.Kind == dialect.Variable || t.Text[0] == '`' {
			b.WriteString(t.Text[:min(len(t.Text), atMost)])
		} else {
			b.WriteByte('?')
		}
	}
	return b.String()
}
