package session

import (
	"cmp"
	"context"
	"regexp"
	"strconv"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/sqlerr"
	"github.com/hamaldb/hamal/gms/internal/variables"
)

// Limits are the variables that a session's connection must enforce.
type Limits struct {
	Packet   int           // @@max_allowed_packet
	Idle     time.Duration // @@wait_timeout
	Transfer time.Duration // @@net_write_timeout
}

// Limits returns the session's limits.
func (s *Session) Limits() Limits { return s.settings.limits }

// LoginTimeout returns @@connect_timeout.
func LoginTimeout() time.Duration {
	return variables.Seconds(variables.GlobalNumber("connect_timeout"))
}

// CheckRoom fails if the session is one too many for @@max_connections. As in
// MySQL, one more place is kept for an administrator.
func (s *Session) CheckRoom() error {
	excess := int64(s.engine.sessionCount()) - variables.GlobalNumber("max_connections")
	if excess <= 0 || s.owner || excess == 1 && s.Require(sql.PrivilegeType_Super) == nil {
		return nil
	}
	return sqlerr.TooManyConnections.New("Too many connections: max_connections is reached")
}

// HoldStatement counts a prepared statement against @@max_prepared_stmt_count.
func (s *Session) HoldStatement() error {
	limit := variables.GlobalNumber("max_prepared_stmt_count")
	s.prepared++
	if s.engine.prepared.Add(1) > limit {
		s.ReleaseStatement()
		return sqlerr.TooManyStatements.New("Can't create more than max_prepared_stmt_count statements (current value: %d)", limit)
	}
	return nil
}

// ReleaseStatement undoes one HoldStatement. Close undoes them all.
func (s *Session) ReleaseStatement() {
	s.prepared--
	s.engine.prepared.Add(-1)
}

var timeHint = regexp.MustCompile(`(?is)^/\*\+.*\bMAX_EXECUTION_TIME\s*\(\s*(\d{1,10})\s*\)`)

// hintedTime returns the limit in SELECT /*+ MAX_EXECUTION_TIME(n) */, or 0.
func hintedTime(tree ast.Statement) time.Duration {
	switch n := tree.(type) {
	case *ast.SetOp:
		return hintedTime(n.Left)
	case *ast.Select:
		for _, comment := range n.Comments {
			if match := timeHint.FindSubmatch(comment); match != nil {
				milliseconds, _ := strconv.ParseInt(string(match[1]), 10, 64) // ten digits fit
				return time.Duration(milliseconds) * time.Millisecond
			}
		}
	}
	return 0
}

// interruptible returns the context of a statement. As in MySQL,
// @@max_execution_time is for SELECT alone, and a hint overrides it.
func (s *Session) interruptible(parent context.Context, st *Statement) (context.Context, context.CancelFunc) {
	limit := cmp.Or(hintedTime(st.tree), s.settings.selectTime)
	if st.class != classSelect || limit <= 0 {
		return context.WithCancel(parent)
	}
	return context.WithTimeoutCause(parent, limit,
		sqlerr.ExecutionTimeExceeded.New("Query execution was interrupted, maximum statement execution time exceeded"))
}
