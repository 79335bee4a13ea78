package main

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/hamaldb/hamal/cmd/hamal-bench/internal/orders"
)

// An entry is a workload as the command line knows it.
type entry struct {
	name, group string
	about       string
	threads     []int
	fixed       bool // --threads does not apply
	build       func(settings) workload
}

// Workloads in sysbenchGroup make up the geometric mean.
const (
	sysbenchGroup = "sysbench"
	ordersGroup   = "orders"
	scaleGroup    = "scale"
)

// sysbenchRowBytes is a little less than a row of sysbench's table takes in
// either server, with its index entries.
const sysbenchRowBytes = 224

func suite() []entry {
	var entries []entry
	for _, script := range []string{"point_select", "read_only", "read_write", "write_only", "update_index", "insert"} {
		entries = append(entries, entry{script, sysbenchGroup, "sysbench's oltp_" + script, []int{1, 8}, false,
			func(s settings) workload { return sysbench{script: script, rows: s.rows} }})
	}
	for _, script := range []string{"point_select", "read_write"} {
		entries = append(entries, entry{script + "_text", sysbenchGroup, script + " without prepared statements", []int{8}, false,
			func(s settings) workload { return sysbench{script: script, rows: s.rows, text: true} }})
	}
	return append(entries,
		entry{"order_entry", ordersGroup, "five TPC-C-shaped transactions, with consistency checks", []int{8}, false,
			func(s settings) workload { return orderEntry{orders.Warehouses(s.warehouses)} }},
		entry{"bulk_load", ordersGroup, "loading the order-entry database by multi-row INSERT", []int{1}, true,
			func(s settings) workload { return bulkLoad{orders.Warehouses(s.warehouses)} }},
		entry{"index_build", ordersGroup, "CREATE INDEX on its two largest tables", []int{1}, true,
			func(s settings) workload { return indexBuild{orderEntry{orders.Warehouses(s.warehouses)}} }},
		entry{"joins", ordersGroup, "joins and aggregates over it, with the answers compared", []int{1}, true,
			func(s settings) workload { return &joins{orderEntry: orderEntry{orders.Warehouses(s.warehouses)}} }},
		entry{"large_table", scaleGroup, "read_write on a table four times the pool", []int{8}, false,
			func(s settings) workload {
				return sysbench{script: "read_write", rows: 4 * s.poolMiB << 20 / sysbenchRowBytes}
			}},
		entry{"crowd", scaleGroup, "read_write at few connections and at many", []int{8, 256}, true,
			func(s settings) workload { return sysbench{script: "read_write", rows: s.rows} }},
		entry{"restart", scaleGroup, "from kill -9 under write_only to the first answer", []int{8}, false,
			func(s settings) workload { return restart{sysbench{script: "write_only", rows: s.rows}} }},
	)
}

func (e entry) answersTo(name string) bool { return name == e.name || name == e.group }

// chosen returns the entries that the settings ask for, in the suite's order.
func chosen(s settings) []entry {
	entries := slices.DeleteFunc(suite(), func(e entry) bool {
		return len(s.workloads) > 0 && !slices.ContainsFunc(s.workloads, e.answersTo)
	})
	for i, e := range entries {
		if len(s.threads) > 0 && !e.fixed {
			entries[i].threads = s.threads
		}
	}
	return entries
}

func describeSuite() string {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprint(w, "  name\tgroup\tconnections\t")
	for _, e := range suite() {
		fmt.Fprintf(w, "\n  %s\t%s\t%s\t%s", e.name, e.group, strings.Trim(fmt.Sprint(e.threads), "[]"), e.about)
	}
	_ = w.Flush() // a Builder cannot fail
	return text.String()
}
