// Command hamal-bench measures Hamal beside MariaDB.
//
// It starts both on scratch directories and loopback ports, with the same
// buffer pool and a sync at every commit. Each workload's data is loaded
// afresh, and then the two servers take turns, so that a machine whose speed
// drifts slows both alike. Only the ratios within one run are worth comparing.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
)

type settings struct {
	workloads  []string
	threads    []int
	rows       int
	warehouses int
	seconds    int
	warmup     int
	rounds     int
	poolMiB    int
	dir        string
	chart      string
	hamal      string
	hamalArgs  []string
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := newCommand().ExecuteContext(ctx)
	if err != nil && ctx.Err() != nil {
		err = errors.New("interrupted")
	}
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "hamal-bench:", err)
		os.Exit(1)
	}
}

func newCommand() *cobra.Command {
	var s settings
	cmd := &cobra.Command{
		Use:   "hamal-bench",
		Short: "Run workloads against Hamal and MariaDB in turn, and print ratios",
		Long:  "Run workloads against Hamal and MariaDB in turn, and print ratios.\n\nWorkloads:\n" + describeSuite(),
		Example: `  hamal-bench --chart benchmarks.svg
  hamal-bench --workloads sysbench --rounds 5
  hamal-bench --workloads read_write,order_entry --threads 8`,
		Args:          cobra.NoArgs,
		SilenceUsage:  true,
		SilenceErrors: true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := s.validate(); err != nil {
				return err
			}
			// What was measured before a failure is still worth having.
			results, err := run(cmd.Context(), s, cmd.ErrOrStderr())
			return errors.Join(err, publish(cmd.OutOrStdout(), s, results))
		},
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&s.workloads, "workloads", nil, "workloads or groups to run (default: all)")
	flags.IntSliceVar(&s.threads, "threads", nil, "numbers of connections (default: each workload's own)")
	flags.IntVar(&s.rows, "rows", 100_000, "rows in sysbench's table")
	flags.IntVar(&s.warehouses, "warehouses", 2, "warehouses in the order-entry database")
	flags.IntVar(&s.seconds, "time", 20, "seconds in each measured run")
	flags.IntVar(&s.warmup, "warmup", 2, "seconds of unmeasured work before the first round")
	flags.IntVar(&s.rounds, "rounds", 3, "measured runs on each server")
	flags.IntVar(&s.poolMiB, "buffer-pool", 256, "each server's buffer pool, in MiB")
	flags.StringVar(&s.dir, "dir", os.TempDir(), "where to make the scratch directory; choose a real disk")
	flags.StringVar(&s.chart, "chart", "", "also draw the ratios in this SVG file")
	flags.StringVar(&s.hamal, "hamal", "", "the hamal binary (default: beside this program, or on PATH)")
	flags.StringArrayVar(&s.hamalArgs, "hamal-arg", nil, "a further argument for hamal serve; may be repeated")
	return cmd
}

func (s settings) validate() error {
	for _, name := range s.workloads {
		if !slices.ContainsFunc(suite(), func(e entry) bool { return e.answersTo(name) }) {
			return fmt.Errorf("unknown workload %q: --help lists them", name)
		}
	}
	for _, flag := range []struct {
		name         string
		value, least int
	}{
		{"threads", slices.Min(append([]int{1}, s.threads...)), 1},
		{"rows", s.rows, 1},
		{"warehouses", s.warehouses, 1},
		{"time", s.seconds, 1},
		{"warmup", s.warmup, 0},
		{"rounds", s.rounds, 1},
		{"buffer-pool", s.poolMiB, 8},
	} {
		if flag.value < flag.least {
			return fmt.Errorf("--%s must be at least %d", flag.name, flag.least)
		}
	}
	return nil
}

func publish(out io.Writer, s settings, results []result) error {
	if len(results) == 0 {
		return nil
	}
	if err := report(out, s, results); err != nil || s.chart == "" {
		return err
	}
	var chart strings.Builder
	draw(&chart, results)
	return os.WriteFile(s.chart, []byte(chart.String()), 0o644)
}
