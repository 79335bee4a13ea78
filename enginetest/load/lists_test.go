package load

import (
	"fmt"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/hamaldb/hamal/enginetest/internal/history"
	"github.com/hamaldb/hamal/enginetest/internal/testserver"
)

// lists is a table of lists, and the history of the transactions on it.
type lists struct {
	server   testserver.Server
	settings []string
	elements atomic.Int64

	mu      sync.Mutex
	history []history.Transaction
}

// newLists makes the even lists below count. The odd ones begin with their
// first append, so that readers of an absent row meet its inserter.
func newLists(t *testing.T, server testserver.Server, level isolation, count int) *lists {
	l := &lists{server: server.NewDatabase(t), settings: level.settings()}
	admin := l.server.Connect(t)
	admin.Must(t, "CREATE TABLE lists (id INT PRIMARY KEY, alias INT NOT NULL, items TEXT NOT NULL, KEY (alias))")
	admin.Fill(t, "lists", (count+1)/2, func(n int) string { return fmt.Sprintf("%d, %[1]d, ''", 2*(n-1)) })
	return l
}

func (l *lists) check(t *testing.T) history.Findings {
	got := l.server.Connect(t).Do("SELECT id, items FROM lists")
	if got.Err != nil {
		t.Fatal(got.Err)
	}
	final := map[int][]int{}
	for _, row := range got.Rows {
		final[numbers(row[0])[0]] = numbers(row[1])
	}
	return history.Check(l.history, final)
}

// numbers turns a word that is not a number into 0, which nobody appends.
func numbers(text string) (list []int) {
	for word := range strings.FieldsSeq(text) {
		n, _ := strconv.Atoi(word)
		list = append(list, n)
	}
	return list
}

// A listTx records one transaction. After an error it only waits to be ended.
type listTx struct {
	*lists
	conn *testserver.Conn
	ops  []history.Op
	err  error
}

func (l *lists) begin(c *testserver.Conn) *listTx {
	return &listTx{lists: l, conn: c, err: c.Run("BEGIN")}
}

// read finds a list through the given column's index.
func (tx *listTx) read(column string, key int) {
	if tx.err != nil {
		return
	}
	got := tx.conn.Do(fmt.Sprintf("SELECT items FROM lists WHERE %s = %d", column, key))
	if tx.err = got.Err; tx.err == nil {
		op := history.Op{Key: key}
		for _, row := range got.Rows {
			op.List = append(op.List, numbers(row[0])...)
		}
		tx.ops = append(tx.ops, op)
	}
}

func (tx *listTx) add(column string, key int) {
	if tx.err != nil {
		return
	}
	element := int(tx.elements.Add(1))
	tx.ops = append(tx.ops, history.Op{Key: key, Element: element})
	extend := fmt.Sprintf("items = CONCAT(items, ' %d')", element)
	if key%2 == 0 {
		tx.err = tx.conn.Run(fmt.Sprintf("UPDATE lists SET %s WHERE %s = %d", extend, column, key))
	} else {
		tx.err = tx.conn.Run(fmt.Sprintf("INSERT INTO lists VALUES (%d, %[1]d, '%d') ON DUPLICATE KEY UPDATE %s", key, element, extend))
	}
}

// end returns any error but a conflict, which is an ordinary way to end.
func (tx *listTx) end(commit bool) error {
	if commit && tx.err == nil {
		tx.err = tx.conn.Run("COMMIT")
	}
	tx.mu.Lock()
	tx.history = append(tx.history, history.Transaction{Ops: tx.ops, Committed: commit && tx.err == nil})
	tx.mu.Unlock()
	if tx.err != nil && !testserver.Refused(tx.err, testserver.Deadlock, testserver.RecordChanged) {
		return tx.err
	}
	return tx.conn.Run("ROLLBACK")
}
