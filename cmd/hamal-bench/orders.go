package main

import (
	"context"
	"database/sql"
	"fmt"
	"time"

	"github.com/hamaldb/hamal/cmd/hamal-bench/internal/orders"
	"github.com/hamaldb/hamal/internal/daemon"
)

// orderEntry runs the order-entry transactions, and checks the books after
// each run.
type orderEntry struct{ size orders.Size }

func (w orderEntry) load(ctx context.Context, s *daemon.Server) error {
	return using(s, func(db *sql.DB) error {
		if err := orders.Load(ctx, db, orders.Script(w.size)); err != nil {
			return err
		}
		return orders.Analyze(ctx, db)
	})
}

func (w orderEntry) drive(ctx context.Context, s *daemon.Server, threads, seconds int) (got sample, err error) {
	err = using(s, func(db *sql.DB) error {
		tally, err := orders.Run(ctx, db, w.size, threads, time.Duration(seconds)*time.Second)
		if err != nil {
			return err
		}
		got = sample{
			throughput: float64(len(tally.Latencies)) / tally.Elapsed.Seconds(),
			p99:        series(tally.Latencies).percentile(99),
			retries:    float64(tally.Retries),
		}
		return orders.Check(ctx, db, w.size)
	})
	return got, err
}

// bulkLoad times the load itself. The statements are made beforehand.
type bulkLoad struct{ size orders.Size }

func (bulkLoad) load(context.Context, *daemon.Server) error { return nil }

func (w bulkLoad) drive(ctx context.Context, s *daemon.Server, _, _ int) (got sample, err error) {
	if err := empty(ctx, s); err != nil {
		return sample{}, err
	}
	script := orders.Script(w.size)
	err = using(s, func(db *sql.DB) error {
		if got, err = timeTask(func() error { return orders.Load(ctx, db, script) }); err != nil {
			return err
		}
		return orders.Check(ctx, db, w.size)
	})
	return got, err
}

// indexBuild times one index on a number and one on text.
type indexBuild struct{ orderEntry }

func (indexBuild) drive(ctx context.Context, s *daemon.Server, _, _ int) (sample, error) {
	const lines, stock = database + ".order_line", database + ".stock"
	got, err := timeTask(func() error {
		return execute(ctx, s, "CREATE INDEX by_item ON "+lines+" (ol_i_id)", "CREATE INDEX by_data ON "+stock+" (s_data)")
	})
	if err != nil {
		return sample{}, err
	}
	return got, execute(ctx, s, "DROP INDEX by_item ON "+lines, "DROP INDEX by_data ON "+stock)
}

// joins times one pass over the reports. Both servers hold the same rows, so
// every pass must give the same answers.
type joins struct {
	orderEntry
	answers map[string]string
}

func (w *joins) drive(ctx context.Context, s *daemon.Server, _, _ int) (got sample, err error) {
	if w.answers == nil {
		w.answers = map[string]string{}
	}
	err = using(s, func(db *sql.DB) error {
		got, err = timeTask(func() error {
			for _, query := range orders.Reports() {
				answer, err := orders.Answer(ctx, db, query)
				if err != nil {
					return err
				}
				if earlier, ok := w.answers[query]; ok && answer != earlier {
					return fmt.Errorf("%s\ngave\n%safter an earlier run gave\n%s", query, answer, earlier)
				}
				w.answers[query] = answer
			}
			return nil
		})
		return err
	})
	return got, err
}
