package watch

import (
	"strings"

	"github.com/prometheus/client_golang/prometheus"
)

// metrics are the values of SHOW GLOBAL STATUS that are scraped. A name that ends
// in _total is a counter's.
var metrics = []struct{ name, status, help string }{
	{"commits_total", "Hamal_commits", "Commits of transactions that wrote."},
	{"log_syncs_total", "Hamal_log_syncs", "Syncs of the log."},
	{"log_written_bytes_total", "Hamal_log_written_bytes", "Log written since the store was created."},
	{"log_size_bytes", "Hamal_log_size_bytes", "Size of the log's files."},
	{"log_groups_lost", "Hamal_log_groups_lost", "Log directories that have failed."},
	{"archive_backlog_bytes", "Hamal_archive_backlog_bytes", "Log that waits to be archived."},
	{"page_reads_total", "Hamal_page_reads", "Pages read from files."},
	{"page_writes_total", "Hamal_page_writes", "Pages written to files."},
	{"checkpoints_total", "Hamal_checkpoints", "Checkpoints."},
	{"lock_waits_total", "Hamal_lock_waits", "Requests for a lock that had to wait."},
	{"deadlocks_total", "Hamal_deadlocks", "Deadlocks."},
	{"connections_total", "Connections", "Connections made."},
	{"connections_aborted_total", "Aborted_connects", "Connections that did not log in."},
	{"sessions", "Threads_connected", "Sessions that are open."},
	{"sessions_running", "Threads_running", "Sessions that are running a statement."},
	{"prepared_statements", "Prepared_stmt_count", "Prepared statements that are open."},
	{"statement_cache_hits_total", "Hamal_statement_cache_hits", "Statements that the statement cache ran."},
	{"statement_cache_misses_total", "Hamal_statement_cache_misses", "Statements that the statement cache declined."},
	{"slow_queries_total", "Slow_queries", "Statements logged as slow."},
}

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

	status := store.Status()
	for _, m := range metrics {
		send(m.name, m.help, float64(status[m.status]), nil)
	}
	for name, value := range status {
		if kind, ok := strings.CutPrefix(name, "Com_"); ok {
			send("statements_total", "Statements run.", float64(value), prometheus.Labels{"kind": kind})
		}
	}
}
