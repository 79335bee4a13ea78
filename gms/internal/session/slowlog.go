package session

import (
	"strings"
	"time"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
	"github.com/sirupsen/logrus"

	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/monitor"
)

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
