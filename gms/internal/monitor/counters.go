package monitor

import (
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
)

// A Counter is something that SHOW STATUS counts.
type Counter uint8

// The counters. Those from Connections on belong to no one session.
const (
	OtherStatements Counter = iota
	Selects
	Inserts
	Replaces
	Updates
	Deletes
	Begins
	Commits
	Rollbacks
	Questions
	SlowQueries
	CacheHits
	CacheMisses
	Connections
	AbortedConnects
	counters
)

func (c Counter) name() string {
	return [counters]string{
		"Com_other", "Com_select", "Com_insert", "Com_replace", "Com_update", "Com_delete", "Com_begin", "Com_commit",
		"Com_rollback", "Questions", "Slow_queries", "Hamal_statement_cache_hits", "Hamal_statement_cache_misses",
		"Connections", "Aborted_connects",
	}[c]
}

// Counts hold a value for each counter.
type Counts [counters]atomic.Int64

// Add adds one.
func (c *Counts) Add(counter Counter) { c[counter].Add(1) }

// Get returns a count.
func (c *Counts) Get(counter Counter) int64 { return c[counter].Load() }

// Merge adds all of other.
func (c *Counts) Merge(other *Counts) {
	for i := range c {
		c[i].Add(other[i].Load())
	}
}

// Uptime returns the seconds since the store was opened.
func (m *Monitor) Uptime() int64 { return int64(time.Since(m.started).Seconds()) }

// Status returns the rows of SHOW STATUS: GMS's, which are common to the whole
// process, overlaid with the store's. For SHOW GLOBAL STATUS, session is nil.
func (m *Monitor) Status(stock []sql.Row, store, session *Counts, prepared int64) []sql.Row {
	values := m.engineCounters()
	for c := range counters {
		if values[c.name()] = store.Get(c); session != nil && c < Connections {
			values[c.name()] = session.Get(c)
		}
	}
	values["Queries"], values["Uptime"], values["Prepared_stmt_count"] = store.Get(Questions), m.Uptime(), prepared
	values["Threads_connected"], values["Threads_running"] = 0, 0
	for _, a := range m.sessions() {
		if values["Threads_connected"]++; a.Command == sql.ProcessCommandQuery {
			values["Threads_running"]++
		}
	}

	rows := map[string]sql.Row{}
	for _, row := range stock {
		rows[row[0].(string)] = row
	}
	for name, value := range values {
		rows[name] = sql.Row{name, uint64(value)}
	}
	sorted := make([]sql.Row, 0, len(rows))
	for _, name := range slices.Sorted(maps.Keys(rows)) {
		sorted = append(sorted, rows[name])
	}
	return sorted
}

func (m *Monitor) engineCounters() map[string]int64 {
	s := m.catalog.Store().Stats()
	return map[string]int64{
		"Hamal_archive_backlog_bytes": s.ArchiveBacklog,
		"Hamal_checkpoints":           s.Checkpoints,
		"Hamal_lock_waits":            s.LockWaits,
		"Hamal_log_groups_lost":       s.LostLogGroups,
		"Hamal_commits":               s.Commits,
		"Hamal_deadlocks":             s.Deadlocks,
		"Hamal_log_written_bytes":     s.LogBytes,
		"Hamal_log_size_bytes":        s.LogSize,
		"Hamal_log_syncs":             s.LogSyncs,
		"Hamal_page_reads":            s.PageReads,
		"Hamal_page_writes":           s.PageWrites,
	}
}
