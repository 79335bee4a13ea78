package main

import (
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"strconv"
	"text/tabwriter"
)

// A metric is one table of the report.
type metric struct {
	title    string
	decimals int
	figure   func(sample) float64
	results  []result
}

// report prints a table for each metric, and one of counts.
func report(out io.Writer, s settings, results []result) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "%d sysbench rows, %d warehouses, %d MiB pool, durable commits, %d cores. Medians of %d rounds of %d s.\n",
		s.rows, s.warehouses, s.poolMiB, runtime.NumCPU(), s.rounds, s.seconds)
	fmt.Fprintln(w, "Spread is (greatest - least) / median. Ratio is Hamal / MariaDB.")
	timed := only(results, func(r result) bool { return !r.hamal[0].isTask() })
	tasks := only(results, func(r result) bool { return r.hamal[0].isTask() })
	for _, m := range []metric{
		{"Transactions a second (higher is better)", 0, sample.speed, timed},
		{"99th percentile latency, ms (lower is better)", 2, func(s sample) float64 { return s.p99 }, timed},
		{"Seconds for the task (lower is better)", 2, func(s sample) float64 { return s.duration }, tasks},
		{"Peak resident memory, MiB (lower is better)", 0, func(s sample) float64 { return s.memory }, results},
	} {
		if len(m.results) > 0 {
			m.print(w)
		}
	}
	if len(timed) > 0 {
		printCounts(w, timed)
	}
	return w.Flush()
}

func only(results []result, keep func(result) bool) []result {
	return slices.DeleteFunc(slices.Clone(results), func(r result) bool { return !keep(r) })
}

func (m metric) print(w io.Writer) {
	fmt.Fprintf(w, "\n%s\nworkload\tthreads\tHamal\tspread\tMariaDB\tspread\tratio\n", m.title)
	cells := func(samples []sample) string {
		s := seriesOf(samples, m.figure)
		return number(s.median(), m.decimals, "") + "\t" + number(100*s.spread(), 0, "%")
	}
	var sysbenchRatios series
	for _, r := range m.results {
		if r.group == sysbenchGroup {
			sysbenchRatios = append(sysbenchRatios, r.ratio(m.figure))
		}
		fmt.Fprintf(w, "%s\t%d\t%s\t%s\t%s\n", r.workload, r.threads, cells(r.hamal), cells(r.mariadb), number(r.ratio(m.figure), 2, ""))
	}
	if len(sysbenchRatios) > 1 {
		fmt.Fprintf(w, "sysbench, geometric mean\t\t\t\t\t\t%s\n", number(sysbenchRatios.geometricMean(), 2, ""))
	}
}

func printCounts(w io.Writer, results []result) {
	fmt.Fprint(w, "\nOver all rounds\nworkload\tthreads\tHamal commits per sync\tHamal checkpoints\tHamal retries\tMariaDB retries\n")
	retries := func(s sample) float64 { return s.retries }
	for _, r := range results {
		commits := seriesOf(r.hamal, func(s sample) float64 { return s.log.commits }).sum()
		syncs := seriesOf(r.hamal, func(s sample) float64 { return s.log.syncs }).sum()
		checkpoints := seriesOf(r.hamal, func(s sample) float64 { return s.log.checkpoints }).sum()
		fmt.Fprintf(w, "%s\t%d\t%s\t%.0f\t%.0f\t%.0f\n", r.workload, r.threads, number(ratio(commits, syncs), 2, ""), checkpoints,
			seriesOf(r.hamal, retries).sum(), seriesOf(r.mariadb, retries).sum())
	}
}

func number(v float64, decimals int, unit string) string {
	if math.IsNaN(v) {
		return "-"
	}
	return strconv.FormatFloat(v, 'f', decimals, 64) + unit
}
