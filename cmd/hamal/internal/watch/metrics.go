package watch

import (
	"strings"

	"github.com/prometheus/client_golang/prometheus"
)

// A collector reads the store's counters at each scrape.
type collector struct{ server *Server }

// Describe sends nothing, since most metrics exist only while a store is open.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	send := func(name, help string, value float64, labels prometheus.Labels) {
		kind := prometheus.GaugeValue
		if strings.HasSuffix(name, "_total") {
			kind = prometheus.CounterValue
		}
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("hamal_"+name, help, nil, labels), kind, value)
	}
	store, ready := c.server.store.Load(), 0.0
	if store != nil && store.Storage().Err() == nil {
		ready = 1
	}
	if send("ready", "1 while the store is open and has not stopped after a fault.", ready, nil); store == nil {
		return
	}

	s, status := store.Storage().Stats(), store.Status()
	for _, m := range []struct {
		name, help string
		value      int64
	}{
		{"commits_total", "Commits of transactions that wrote.", s.Commits},
		{"log_syncs_total", "Syncs of the log.", s.LogSyncs},
		{"log_written_bytes_total", "Log written since the store was created.", s.LogBytes},
		{"log_size_bytes", "Size of the log's files.", s.LogSize},
		{"log_groups_lost", "Log directories that have failed.", s.LostLogGroups},
		{"archive_backlog_bytes", "Log that waits to be archived.", s.ArchiveBacklog},
		{"page_reads_total", "Pages read from files.", s.PageReads},
		{"page_writes_total", "Pages written to files.", s.PageWrites},
		{"checkpoints_total", "Checkpoints.", s.Checkpoints},
		{"lock_waits_total", "Requests for a lock that had to wait.", s.LockWaits},
		{"deadlocks_total", "Deadlocks.", s.Deadlocks},
		{"connections_total", "Connections made.", int64(status["Connections"])},
		{"connections_aborted_total", "Connections that did not log in.", int64(status["Aborted_connects"])},
		{"sessions", "Sessions that are open.", int64(status["Threads_connected"])},
		{"sessions_running", "Sessions that are running a statement.", int64(status["Threads_running"])},
		{"prepared_statements", "Prepared statements that are open.", int64(status["Prepared_stmt_count"])},
		{"statement_cache_hits_total", "Statements that the statement cache ran.", int64(status["Hamal_statement_cache_hits"])},
		{"statement_cache_misses_total", "Statements that it declined.", int64(status["Hamal_statement_cache_misses"])},
		{"slow_queries_total", "Statements logged as slow.", int64(status["Slow_queries"])},
	} {
		send(m.name, m.help, float64(m.value), nil)
	}
	for name, value := range status {
		if kind, ok := strings.CutPrefix(name, "Com_"); ok {
			send("statements_total", "Statements run.", float64(value), prometheus.Labels{"kind": kind})
		}
	}
}
