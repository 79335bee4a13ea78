package engine

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestVisibility(t *testing.T) {
	text, err := os.ReadFile("testdata/visibility.txt")
	require.NoError(t, err)
	for line := range strings.Lines(string(text)) {
		fields := strings.Fields(line)
		if len(fields) == 0 || fields[0] == "#" {
			continue
		}
		t.Run(fields[0], func(t *testing.T) {
			for _, length := range []int{1, 40_000} {
				playHistory(t, fields[1], fields[2:], length)
			}
		})
	}
}

func playHistory(t *testing.T, sees string, steps []string, length int) {
	tb := newTable(t)
	txs := map[byte]*Tx{}
	var statement *Savepoint
	for _, step := range steps {
		if txs[step[0]] == nil {
			txs[step[0]] = tb.impatient(RepeatableRead)
		}
		var err error
		switch tx, value := txs[step[0]], strings.Repeat(step[2:], length); step[1] {
		case '+':
			err = tb.insert(tx, 1, value)
		case '=':
			err = tb.update(tx, 1, value)
		case '-':
			err = tb.delete(tx, 1)
		case '!':
			_, _, err = tb.find(tx, 1, Exclusive)
		case '.':
			err = tx.Commit()
		case '<':
			err = tx.Rollback()
		case '@':
			tx.TakeSnapshot()
		case '|':
			statement = new(tx.Savepoint())
		}
		require.NoError(t, err, step)
		require.NoError(t, tb.store.Purge())
	}
	want := map[int]string{}
	if sees != "none" {
		want[1] = strings.Repeat(sees, length)
	}
	for _, tree := range []*Tree{tb.byID, tb.byValue} {
		got, err := tb.scan(txs['R'], tree, ScanOptions{Before: statement})
		require.NoError(t, err)
		require.NoError(t, differ(want, got))
		require.Equal(t, len(want), count(t, tree.Scan(txs['R'], ScanOptions{Before: statement, KeysOnly: true})))
	}
}

func count(t *testing.T, c *Cursor) (n int) {
	for c.Next() {
		n++
	}
	require.NoError(t, c.Err())
	return n
}

func TestNobodyChangesAnothersRow(t *testing.T) {
	tb := newTable(t)
	owner, other := tb.begin(RepeatableRead), tb.impatient(RepeatableRead)
	require.NoError(t, tb.insert(owner, 1, "mine"))
	at, _, err := tb.find(owner, 1, NoLock)
	require.NoError(t, err)
	require.ErrorIs(t, tb.heap.Update(other, at, rowOf(1, "theirs")), ErrLockTimeout)
	require.ErrorIs(t, tb.heap.Delete(other, at), ErrLockTimeout)
	require.ErrorIs(t, tb.byID.Delete(other, idKey(1), at), ErrLockTimeout)
	tb.sees(owner, map[int]string{1: "mine"})
}

// Every legal sequence of five operations on one tuple: insert, update, grow,
// lock, delete, commit and rollback. The writer is checked after each step, and
// a snapshot from each step is checked at the end.
func TestEverySequenceOfOperations(t *testing.T) {
	tb := newTable(t)
	var extend func(steps string, exists, committed bool)
	extend = func(steps string, exists, committed bool) {
		if len(steps) == 5 {
			playSequence(t, tb, steps)
			return
		}
		if exists {
			extend(steps+"u", true, committed)
			extend(steps+"g", true, committed)
			extend(steps+"l", true, committed)
			extend(steps+"d", false, committed)
		} else {
			extend(steps+"i", true, committed)
		}
		if steps != "" && !strings.ContainsAny(steps[len(steps)-1:], "cr") {
			extend(steps+"c", exists, exists)
			extend(steps+"r", committed, committed)
		}
	}
	extend("", false, false)
	tb.holds(map[int]string{})
}

func playSequence(t *testing.T, tb *table, steps string) {
	var committed, now map[int]string
	snapshots := map[*Tx]map[int]string{}
	tx := tb.begin(ReadCommitted)
	for i, step := range steps {
		var err error
		switch value := steps[:i+1]; step {
		case 'i':
			now, err = map[int]string{1: value}, tb.insert(tx, 1, value)
		case 'g':
			value = strings.Repeat(value, 20_000/len(value))
			fallthrough
		case 'u':
			now, err = map[int]string{1: value}, tb.update(tx, 1, value)
		case 'l':
			_, _, err = tb.find(tx, 1, Exclusive)
		case 'd':
			now, err = nil, tb.delete(tx, 1)
		case 'c':
			committed, err, tx = now, tx.Commit(), tb.begin(ReadCommitted)
		case 'r':
			now, err, tx = committed, tx.Rollback(), tb.begin(ReadCommitted)
		}
		require.NoError(t, err, steps)
		tb.sees(tx, now)
		reader := tb.begin(RepeatableRead)
		reader.TakeSnapshot()
		snapshots[reader] = committed
	}
	require.NoError(t, tb.store.Purge())
	for reader, want := range snapshots {
		tb.sees(reader, want)
		require.NoError(t, reader.Commit())
	}
	if now != nil {
		require.NoError(t, tb.delete(tx, 1))
	}
	require.NoError(t, tx.Commit())
}
