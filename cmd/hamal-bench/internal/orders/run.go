package orders

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/go-sql-driver/mysql"
	"golang.org/x/sync/errgroup"
)

const deadlock = 1213

// errNoSuchItem rolls back the one order in a hundred that is meant to fail.
var errNoSuchItem = errors.New("no such item")

// A Tally is what the clients saw in one run.
type Tally struct {
	Elapsed   time.Duration
	Latencies []float64 // of each transaction, retries included, in milliseconds
	Retries   int
}

// Run keeps each connection busy with the mix of transactions for a time.
func Run(ctx context.Context, db *sql.DB, size Size, connections int, duration time.Duration) (Tally, error) {
	group, ctx := errgroup.WithContext(ctx)
	clerks := make([]clerk, connections)
	began := time.Now()
	for i := range clerks {
		group.Go(func() error {
			conn, err := db.Conn(ctx)
			if err != nil {
				return err
			}
			clerks[i] = clerk{
				random: random{rand.New(rand.NewPCG(rand.Uint64(), 0)), size},
				conn:   conn, prepared: map[string]*sql.Stmt{},
				home: i%size.warehouses + 1,
			}
			defer clerks[i].close()
			for time.Since(began) < duration && ctx.Err() == nil {
				if err := clerks[i].transact(); err != nil {
					return err
				}
			}
			return ctx.Err()
		})
	}
	err := group.Wait()
	total := Tally{Elapsed: time.Since(began)}
	for _, c := range clerks {
		total.Latencies = append(total.Latencies, c.tally.Latencies...)
		total.Retries += c.tally.Retries
	}
	return total, err
}

// A clerk is one connection. After an error its statements do nothing, so a
// transaction reads as straight-line code and is judged once, at its end.
// Statements carry no context, as the driver would spend a goroutine switch on
// each; the client shares its cores with the server.
type clerk struct {
	random
	conn     *sql.Conn
	prepared map[string]*sql.Stmt
	err      error
	home     int
	tally    Tally
}

func (c *clerk) close() {
	for _, statement := range c.prepared {
		statement.Close()
	}
	c.conn.Close()
}

func (c *clerk) choose() func() {
	switch n := c.IntN(100); {
	case n < 45:
		return c.newOrder
	case n < 88:
		return c.payment
	case n < 92:
		return c.orderStatus
	case n < 96:
		return c.delivery
	}
	return c.stockLevel
}

func (c *clerk) transact() error {
	began, transaction := time.Now(), c.choose()
	for {
		c.control("BEGIN")
		transaction()
		c.control("COMMIT")
		err := c.err
		if err != nil {
			c.err = nil
			c.control("ROLLBACK")
		}
		if refusal, ok := errors.AsType[*mysql.MySQLError](err); ok && refusal.Number == deadlock {
			c.tally.Retries++
			continue
		}
		if err != nil && !errors.Is(err, errNoSuchItem) {
			return err
		}
		c.tally.Latencies = append(c.tally.Latencies, time.Since(began).Seconds()*1000)
		return c.err
	}
}

func (c *clerk) control(statement string) {
	if c.err == nil {
		_, c.err = c.conn.ExecContext(context.Background(), statement)
	}
}

// use hands a statement's handle to run, unless the transaction has failed.
func (c *clerk) use(text string, run func(*sql.Stmt) error) {
	if c.err != nil {
		return
	}
	statement, err := c.prepared[text], error(nil)
	if statement == nil {
		statement, err = c.conn.PrepareContext(context.Background(), text)
	}
	if err == nil {
		c.prepared[text] = statement
		err = run(statement)
	}
	if err != nil {
		c.err = fmt.Errorf("%s: %w", text, err)
	}
}

func (c *clerk) exec(text string, args ...any) {
	c.use(text, func(s *sql.Stmt) error {
		_, err := s.Exec(args...)
		return err
	})
}

// each scans every row into the same targets, and calls visit after each.
func (c *clerk) each(text string, args, targets []any, visit func()) {
	c.use(text, func(s *sql.Stmt) error {
		rows, err := s.Query(args...)
		if err != nil {
			return err
		}
		defer rows.Close()
		for rows.Next() {
			if err := rows.Scan(targets...); err != nil {
				return err
			}
			visit()
		}
		return rows.Err()
	})
}

// find reports whether there was a row.
func (c *clerk) find(text string, args []any, targets ...any) (found bool) {
	c.each(text, args, targets, func() { found = true })
	return found
}

// get scans a row that has to be there.
func (c *clerk) get(text string, args []any, targets ...any) {
	if !c.find(text, args, targets...) && c.err == nil {
		c.err = fmt.Errorf("%s: no row for %v", text, args)
	}
}

func with(args ...any) []any { return args }
