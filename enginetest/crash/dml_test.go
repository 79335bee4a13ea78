package crash

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Few ids, so that keys come back while their old entries await purge.
const (
	idsPerWorker = 30
	maxWorkers   = 4
	maxID        = (idsPerWorker + 1) * maxWorkers
)

// table picks one that the worker may write.
func (w *worker) table(s state) string {
	if len(s.tables) == 0 || w.oneIn(2) {
		return sharedTable
	}
	return slices.Sorted(maps.Keys(s.tables))[w.random.IntN(len(s.tables))]
}

func (w *worker) id() int { return (1+w.random.IntN(idsPerWorker))*w.life.workers + w.number }

// owned is a condition for the worker's rows. A scan for it locks others' too.
func (w *worker) owned(from, to int) string {
	return fmt.Sprintf("id BETWEEN %d AND %d AND id %% %d = %d", from, to, w.life.workers, w.number)
}

func (w *worker) stamp() string { return fmt.Sprintf("%x.", w.random.Uint64()) }

// tag makes a unique key. Most are long, so that a few rows make a tree split and merge.
func (w *worker) tag() (expression, value string) {
	stamp, padding := w.stamp(), 600*w.random.IntN(5)
	return fmt.Sprintf("CONCAT(REPEAT('-', %d), '%s')", padding, stamp), strings.Repeat("-", padding) + stamp
}

// body makes a value that may be empty, or several pages long.
func (w *worker) body() (expression, value string) {
	lengths := []int{4, 4, 4, 4, 30, 30, 30, 30, 30, 30, 30, 30, 300, 300, 300, 3000}
	stamp, times := w.stamp(), w.random.IntN(lengths[w.random.IntN(len(lengths))])
	return fmt.Sprintf("REPEAT('%s', %d)", stamp, times), strings.Repeat(stamp, times)
}

func (w *worker) values(id int) (string, row) {
	r := row{k: w.random.IntN(10)}
	var tag, body string
	tag, r.tag = w.tag()
	body, r.body = w.body()
	return fmt.Sprintf("(%d, %d, %s, %s)", id, r.k, tag, body), r
}

// change returns a random write, and makes it in the model.
func (w *worker) change(s *state) string {
	table, from := w.table(*s), w.id()
	to := from + w.life.workers*[]int{0, 0, 3, 12}[w.random.IntN(4)]
	update := func(assignment string, change func(*row)) string {
		for _, id := range s.ids(table, from, to) {
			r := s.rows[rowID{table, id}]
			change(&r)
			s.rows[rowID{table, id}] = r
		}
		if from == to {
			return fmt.Sprintf("UPDATE %s SET %s WHERE id = %d", table, assignment, from)
		}
		return fmt.Sprintf("UPDATE %s SET %s WHERE %s", table, assignment, w.owned(from, to))
	}
	switch n := w.random.IntN(100); {
	case n < 35:
		return w.put(s, table)
	case n < 45:
		return update("k = k + 1", func(r *row) { r.k++ })
	case n < 53:
		expression, body := w.body()
		return update("body = "+expression, func(r *row) { r.body = body })
	case n < 60: // a long value keeps its end
		stamp := w.stamp()
		return update(fmt.Sprintf("body = CONCAT('%s', body)", stamp), func(r *row) { r.body = stamp + r.body })
	case n < 66:
		expression, tag := w.tag()
		to = from
		return update("tag = "+expression, func(r *row) { r.tag = tag })
	case n < 73:
		return w.move(s, table, from)
	case n < 88:
		for _, id := range s.ids(table, from, to) {
			delete(s.rows, rowID{table, id})
		}
		return fmt.Sprintf("DELETE FROM %s WHERE %s", table, w.owned(from, to))
	}
	s.tally++
	return fmt.Sprintf("INSERT INTO %s (id, k, tag, body) VALUES (%d, 1, '', '') ON DUPLICATE KEY UPDATE k = k + 1", sharedTable, tallyID)
}

// put inserts some rows, or replaces them.
func (w *worker) put(s *state, table string) string {
	verb, list := "INSERT", make([]string, 1+w.random.IntN(5))
	for i := range list {
		id := rowID{table, w.id()}
		if _, exists := s.rows[id]; exists {
			verb = "REPLACE"
		}
		list[i], s.rows[id] = w.values(id.id)
	}
	return fmt.Sprintf("%s INTO %s (id, k, tag, body) VALUES %s", verb, table, strings.Join(list, ", "))
}

// move changes a primary key.
func (w *worker) move(s *state, table string, id int) string {
	from, to := rowID{table, id}, rowID{table, w.id()}
	r, exists := s.rows[from]
	if _, taken := s.rows[to]; taken || !exists {
		return w.put(s, table)
	}
	delete(s.rows, from)
	s.rows[to] = r
	return fmt.Sprintf("UPDATE %s SET id = %d WHERE id = %d", table, to.id, from.id)
}
