package session

import (
	"context"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/gms/internal/sqlerr"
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
func LoginTimeout() time.Duration { return seconds(globalNumber("connect_timeout")) }

func globalNumber(name string) int64 {
	_, value, _ := sql.SystemVariables.GetGlobal(name)
	return asNumber(value)
}

// asNumber is needed because GMS does not hold a variable's default in its type.
func asNumber(value any) int64 {
	converted, _, _ := types.Int64.Convert(context.Background(), value)
	n, _ := converted.(int64)
	return n
}

func seconds(n int64) time.Duration { return time.Duration(min(n, 100*secondsInYear)) * time.Second }

// CheckRoom fails if the session is one too many for @@max_connections. As in
// MySQL, one more place is kept for an administrator.
func (s *Session) CheckRoom() error {
	excess := int64(s.engine.sessionCount()) - globalNumber("max_connections")
	if excess <= 0 || s.owner || excess == 1 && s.Require(sql.PrivilegeType_Super) == nil {
		return nil
	}
	return sqlerr.TooManyConnections.New("Too many connections: max_connections is reached")
}

// HoldStatement counts a prepared statement against @@max_prepared_stmt_count.
func (s *Session) HoldStatement() error {
	limit := globalNumber("max_prepared_stmt_count")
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

// interruptible returns the context of a statement. As in MySQL,
// @@max_execution_time is for SELECT alone.
func (s *Session) interruptible(parent context.Context, c class) (context.Context, context.CancelFunc) {
	if c != classSelect || s.settings.selectTime <= 0 {
		return context.WithCancel(parent)
	}
	return context.WithTimeoutCause(parent, s.settings.selectTime,
		sqlerr.ExecutionTimeExceeded.New("Query execution was interrupted, maximum statement execution time exceeded"))
}
