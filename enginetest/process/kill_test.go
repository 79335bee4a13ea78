package process

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hamaldb/hamal/enginetest/internal/testserver"
	"github.com/hamaldb/hamal/internal/seed"
)

const (
	accounts = 20_000 // with their notes, more than the pool holds
	opening  = 1_000
	tellers  = 8
)

// A teller numbers its transfers from 1, and knows how far they are committed.
type teller struct {
	*rand.Rand
	id        int
	committed int
	inDoubt   bool // the next transfer's COMMIT was sent and not answered
}

func TestTheBooksBalanceAfterEveryKill(t *testing.T) {
	t.Parallel()
	origin, kills := seed.Of(t), testserver.Size(5, 100)
	s := startHamal(t, "--buffer-pool", "16MiB")
	bank := s.create(t, "bank")
	admin := bank.Connect(t)
	admin.Must(t,
		"CREATE TABLE accounts (id INT PRIMARY KEY, balance BIGINT NOT NULL, note VARCHAR(2000), KEY (balance))",
		"CREATE TABLE transfers (teller INT, n INT, source INT, target INT, amount INT, PRIMARY KEY (teller, n))")
	admin.Fill(t, "accounts", accounts, func(n int) string { return fmt.Sprintf("%d, %d, REPEAT('x', 1000)", n, opening) })

	staff := make([]*teller, tellers)
	for i := range staff {
		staff[i] = &teller{Rand: rand.New(rand.NewPCG(origin, uint64(i))), id: i}
	}
	random := rand.New(rand.NewPCG(origin, tellers))
	for kill := range kills {
		workUntilKilled(t, s, bank, staff, 1+random.IntN(1500))
		if err := s.process.Start(t.Context()); err != nil {
			t.Fatalf("after kill %d: %v", kill+1, err)
		}
		audit(t, bank, staff)
	}
	t.Logf("%d kills, %s transfers", kills, bank.Connect(t).Do("SELECT COUNT(*) FROM transfers"))
	bank.Connect(t).Expect(t, "CHECK TABLE accounts, transfers", "(bank.accounts,check,status,OK) (bank.transfers,check,status,OK)")
}

// workUntilKilled kills the server once so many transfers have committed, while
// the others are wherever they happen to be.
func workUntilKilled(t *testing.T, s server, bank testserver.Server, staff []*teller, transfers int) {
	var done atomic.Int64
	var killing atomic.Bool
	enough := make(chan struct{})
	stop := sync.OnceFunc(func() { close(enough) })
	var working sync.WaitGroup
	for _, w := range staff {
		c := bank.Connect(t)
		working.Go(func() {
			defer c.Close()
			defer stop()
			var err error
			for err == nil {
				if err = w.transfer(c); done.Add(1) == int64(transfers) {
					stop()
				}
			}
			if !killing.Load() {
				t.Errorf("before the kill: %v", err)
			}
		})
	}
	select {
	case <-enough:
	case <-time.After(5 * testserver.Patience):
		t.Error("the tellers are stuck")
	}
	killing.Store(true)
	s.process.Kill()
	working.Wait()
}

func (w *teller) transfer(c *testserver.Conn) error {
	source, target, amount := 1+w.IntN(accounts), 1+w.IntN(accounts), 1+w.IntN(100)
	if w.IntN(4) == 0 {
		source, target = source%10+1, target%10+1 // where tellers meet
	}
	err := c.Run("BEGIN",
		fmt.Sprintf("UPDATE accounts SET balance = balance - %d, note = REPEAT('y', %d) WHERE id = %d", amount, w.IntN(2000), source),
		fmt.Sprintf("INSERT INTO transfers VALUES (%d, %d, %d, %d, %d)", w.id, w.committed+1, source, target, amount),
		fmt.Sprintf("UPDATE accounts SET balance = balance + %d WHERE id = %d", amount, target))
	if testserver.Refused(err, testserver.Deadlock) || err == nil && w.IntN(20) == 0 {
		return c.Run("ROLLBACK")
	}
	if err != nil {
		return err
	}
	w.inDoubt = true
	if err := c.Run("COMMIT"); err != nil {
		return err
	}
	w.committed, w.inDoubt = w.committed+1, false
	return nil
}

// audit requires every acknowledged transfer and no other, bar one in doubt,
// and every balance to be what the transfers make it, by either index.
func audit(t *testing.T, bank testserver.Server, staff []*teller) {
	c := bank.Connect(t)
	defer c.Close()
	counts, want := make([]int, tellers), map[int]int{}
	for _, row := range integers(t, c, "SELECT teller, n, source, target, amount FROM transfers ORDER BY teller, n") {
		if counts[row[0]]++; row[1] != counts[row[0]] {
			t.Fatalf("teller %d's transfer %d is missing", row[0], counts[row[0]])
		}
		want[row[2]] -= row[4]
		want[row[3]] += row[4]
	}
	for i, w := range staff {
		if counts[i] != w.committed && (!w.inDoubt || counts[i] != w.committed+1) {
			t.Fatalf("teller %d has %d transfers, of %d acknowledged (one more in doubt: %t)", i, counts[i], w.committed, w.inDoubt)
		}
		w.committed, w.inDoubt = counts[i], false
	}
	for _, query := range []string{
		"SELECT id, balance, LENGTH(note) FROM accounts ORDER BY id",
		"SELECT id, balance FROM accounts FORCE INDEX (balance) WHERE balance > -1000000000 ORDER BY balance",
	} {
		rows, seen := integers(t, c, query), map[int]bool{}
		for _, row := range rows {
			if seen[row[0]] = true; row[1] != opening+want[row[0]] {
				t.Fatalf("%s: account %d holds %d, want %d", query, row[0], row[1], opening+want[row[0]])
			}
		}
		if len(rows) != accounts || len(seen) != accounts {
			t.Fatalf("%s: %d rows for %d accounts, want %d", query, len(rows), len(seen), accounts)
		}
	}
}

func integers(t *testing.T, c *testserver.Conn, query string) [][]int {
	t.Helper()
	got := c.Do(query)
	if got.Err != nil {
		t.Fatalf("%s: %v", query, got.Err)
	}
	rows := make([][]int, len(got.Rows))
	for i, row := range got.Rows {
		for _, value := range row {
			n, err := strconv.Atoi(value)
			if err != nil {
				t.Fatalf("%s: %v", query, err)
			}
			rows[i] = append(rows[i], n)
		}
	}
	return rows
}
