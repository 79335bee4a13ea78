package crash

import (
	"errors"
	"fmt"
	"math/rand/v2"
)

// A worker is a client that changes its own part of the model at random.
type worker struct {
	client
	life   *life
	number int
	random *rand.Rand
	state  state // as acknowledged
}

// become runs a statement that, if it takes effect, leaves the worker in a new state.
func (w *worker) become(next state, statement string) error {
	durable := !w.life.options.RelaxedDurability || w.state.prepared != nil || next.prepared != nil
	w.life.attempt(w.number, next)
	err := w.exec(statement)
	if err == nil {
		w.state = next
	}
	w.life.acknowledge(w.number, w.state, durable)
	return err
}

func (w *worker) oneIn(n int) bool { return w.random.IntN(n) == 0 }

func (w *worker) goRemote() error {
	remote, err := dial(w.life.store)
	if err == nil {
		w.Close()
		w.client = remote
	}
	return err
}

func (w *worker) work(steps int) error {
	for range steps {
		var err error
		switch n := w.random.IntN(100); {
		case n < 15:
			err = w.define()
		case n < 35:
			next := w.state.clone()
			err = w.become(next, w.change(&next))
		case n < 50:
			err = w.branch()
		case n < 88:
			err = w.transaction()
		case n < 94:
			err = w.life.store.Storage().Purge()
		default:
			err = w.life.store.Storage().Checkpoint()
		}
		if err != nil && !lostRace(err) {
			return fmt.Errorf("worker %d: %w", w.number, err)
		}
	}
	return nil
}

// lostRace tells the errors that other workers can cause.
func lostRace(err error) bool { return number(err) == deadlock || number(err) == tableChanged }

func (w *worker) transaction() error {
	level := []string{"READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"}[w.random.IntN(3)]
	if err := w.exec("SET TRANSACTION ISOLATION LEVEL " + level + "; BEGIN"); err != nil {
		return err
	}
	next, err := w.statements()
	if err == nil && !w.oneIn(5) {
		return w.become(next, "COMMIT")
	}
	if failed := w.exec("ROLLBACK"); failed != nil {
		return failed
	}
	return err
}

func (w *worker) xa(verb string) string { return fmt.Sprintf("XA %s '%d'", verb, w.number) }

// branch runs a transaction in two phases.
func (w *worker) branch() error {
	if err := w.exec(w.xa("START")); err != nil {
		return err
	}
	next, err := w.statements()
	if err != nil {
		_ = w.exec(w.xa("END")) // refused if a deadlock has rolled the branch back
		if failed := w.exec(w.xa("ROLLBACK")); failed != nil {
			return failed
		}
		return err
	}
	if err := w.exec(w.xa("END")); err != nil {
		return err
	}
	undecided := w.state
	undecided.prepared = &next
	if err := w.become(undecided, w.xa("PREPARE")); err != nil {
		return err
	}
	if w.oneIn(4) {
		if err := w.life.store.Storage().Checkpoint(); err != nil {
			return err
		}
	}
	return w.decide()
}

func (w *worker) decide() error {
	if !w.oneIn(3) {
		return w.become(*w.state.prepared, w.xa("COMMIT"))
	}
	undone := w.state
	undone.prepared = nil
	return w.become(undone, w.xa("ROLLBACK"))
}

// statements is the body of a transaction. It returns what a commit would leave.
func (w *worker) statements() (next state, err error) {
	next = w.state.clone()
	var savepoints []state
	for left := 1 + w.random.IntN(8); left > 0 && err == nil; left-- {
		switch n := w.random.IntN(100); {
		case n < 12:
			err = w.exec(fmt.Sprintf("SAVEPOINT s%d", len(savepoints)))
			savepoints = append(savepoints, next.clone())
		case n < 30 && len(savepoints) > 0:
			back := w.random.IntN(len(savepoints))
			err = w.exec(fmt.Sprintf("ROLLBACK TO s%d", back))
			next, savepoints = savepoints[back].clone(), savepoints[:back+1]
		case n < 85:
			err = w.exec(w.change(&next))
		case n < 92:
			err = w.failHalfway(next)
		default:
			err = w.readBack(next)
		}
	}
	return next, err
}

// failHalfway runs an INSERT whose last row repeats its first.
func (w *worker) failHalfway(s state) error {
	table := w.table(s)
	id := w.id()
	first, _ := w.values(id)
	again, _ := w.values(id)
	err := w.exec(fmt.Sprintf("INSERT INTO %s (id, k, tag, body) VALUES %s, %s", table, first, again))
	switch {
	case err == nil:
		return errors.New("a duplicate key was accepted")
	case number(err) == duplicateKey:
		return nil
	}
	return err
}

// readBack compares the worker's rows in one table, in the order of some index,
// with what it has written.
func (w *worker) readBack(s state) error {
	table := w.table(s)
	clauses := fmt.Sprintf("WHERE %s ORDER BY %s", w.owned(1, maxID), []string{"id", "id DESC", "k", "tag"}[w.random.IntN(4)])
	found, err := w.rows(table, clauses)
	if err != nil {
		return err
	}
	want := map[rowID]row{}
	for _, id := range s.ids(table, 1, maxID) {
		want[rowID{table, id}] = s.rows[rowID{table, id}]
	}
	if err := rowsDiffer(want, found); err != nil {
		return fmt.Errorf("reading %s %s: %w", table, clauses, err)
	}
	return nil
}
