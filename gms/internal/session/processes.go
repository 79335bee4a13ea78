package session

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/gms/internal/monitor"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

func (e *shared) register(s *Session) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.sessions[s.ID()] = s
}

func (e *shared) unregister(s *Session) {
	e.mu.Lock()
	defer e.mu.Unlock()
	delete(e.sessions, s.ID())
	e.counts.Merge(&s.counts)
}

func (e *shared) sessionCount() int {
	e.mu.Lock()
	defer e.mu.Unlock()
	return len(e.sessions)
}

func (e *shared) session(id uint32) *Session {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.sessions[id]
}

func (e *shared) allSessions() []*Session {
	e.mu.Lock()
	defer e.mu.Unlock()
	return slices.SortedFunc(maps.Values(e.sessions), func(a, b *Session) int { return cmp.Compare(a.ID(), b.ID()) })
}

func (e *shared) activities() []monitor.Activity {
	var all []monitor.Activity
	for _, s := range e.allSessions() {
		all = append(all, s.currentActivity())
	}
	return all
}

func (s *Session) currentActivity() monitor.Activity {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.activity
}

// announce tells other sessions what is running and how to stop it, or, with
// no cancel, that nothing is.
func (s *Session) announce(text string, cancel context.CancelFunc, since time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	p := &s.activity.Process
	p.Command, p.Query, p.Kill, p.StartedAt = sql.ProcessCommandQuery, text, cancel, since
	if cancel == nil {
		p.Command = sql.ProcessCommandSleep
	}
}

func (s *Session) publish(t monitor.Transaction) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.activity.Transaction = t
}

// A processList is one session's view of the others. GMS's own takes a global
// lock several times for each statement.
type processList struct {
	sql.EmptyProcessList
	session *Session
}

// Processes shows other accounts' sessions only to a holder of PROCESS.
func (l processList) Processes() []sql.Process {
	s := l.session
	seesAll := s.Require(sql.PrivilegeType_Process) == nil
	var visible []sql.Process
	for _, a := range s.engine.activities() {
		if seesAll || a.User == s.Client().User {
			visible = append(visible, a.Process)
		}
	}
	return visible
}

// kill only interrupts. The victim's own goroutine undoes its work.
func (s *Session) kill(ctx *sql.Context, n *plan.Kill) (sql.RowIter, error) {
	victim := s.engine.session(n.ConnID)
	if victim == nil {
		return nil, sqlerr.NoSuchThread.New("Unknown thread id: %d", n.ConnID)
	}
	a := victim.currentActivity()
	if a.User != s.Client().User && !s.engine.accounts.Has(ctx, sql.PrivilegeType_Super) {
		return nil, sqlerr.NotOwnerOfThread.New("You are not owner of thread %d", n.ConnID)
	}
	if n.Kt == plan.KillType_Connection {
		victim.hangUp()
	}
	if a.Kill != nil {
		a.Kill()
	}
	return sql.RowsToRowIter(sql.Row{types.NewOkResult(0)}), nil
}

func (s *Session) hangUp() {
	s.mu.Lock()
	peer := s.peer
	s.mu.Unlock()
	if peer != nil {
		peer.HangUp()
	}
}
