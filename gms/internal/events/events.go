// Package events starts each of a store's events when it is due. GMS's own
// scheduler would run it outside any transaction of ours.
package events

import (
	"context"
	"sync"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/sirupsen/logrus"

	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// period is how late an event may start.
const period = 250 * time.Millisecond

// A Store is where events are kept, and run.
type Store struct {
	Databases sql.DatabaseProvider
	// Version changes whenever an event may have.
	Version func() uint64
	Run     func(ctx context.Context, database string, event sql.EventDefinition) error
	Log     logrus.FieldLogger
}

type scheduler struct {
	Store
	ctx     context.Context
	work    sync.WaitGroup
	running sync.Map // by eventName; an event never overlaps itself

	events  []event // the enabled ones
	version uint64  // of the store, when they were read
}

type eventName struct{ database, name string }

type event struct {
	sql.EventDefinition
	database sql.EventDatabase
}

// Schedule runs events until stop, which interrupts those that are running and waits for them.
func Schedule(store Store) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	s := &scheduler{Store: store, ctx: ctx, version: store.Version() - 1}
	s.work.Go(func() {
		ticker := time.NewTicker(period)
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case now := <-ticker.C:
				s.tick(now)
			}
		}
	})
	return func() {
		cancel()
		s.work.Wait()
	}
}

func (s *scheduler) tick(now time.Time) {
	if _, state, _ := sql.SystemVariables.GetGlobal("event_scheduler"); state != "ON" {
		return
	}
	if version := s.Version(); version != s.version {
		s.version, s.events = version, s.load()
	}
	for _, e := range s.events {
		at, over := e.next()
		if !over && at.After(now) {
			continue
		}
		name := eventName{e.database.Name(), e.Name}
		if _, busy := s.running.LoadOrStore(name, true); busy {
			continue
		}
		s.work.Go(func() {
			defer s.running.Delete(name)
			if err := s.fire(e, now); err != nil && s.ctx.Err() == nil {
				s.Log.WithFields(logrus.Fields{"database": name.database, "event": name.name, "error": sqlerr.Convert(err).Num}).
					Warn("an event failed")
			}
		})
	}
}

func (s *scheduler) load() (events []event) {
	ctx := sql.NewContext(s.ctx)
	for _, database := range s.Databases.AllDatabases(ctx) {
		definitions, _, err := database.(sql.EventDatabase).GetEvents(ctx)
		if err != nil {
			s.Log.WithError(err).WithField("database", database.Name()).Error("cannot read events")
		}
		for _, d := range definitions {
			if d.Status == sql.EventStatus_Enable.String() {
				events = append(events, event{d, database.(sql.EventDatabase)})
			}
		}
	}
	return events
}

// next returns when the event is due. Runs that were missed count as one.
func (e event) next() (at time.Time, over bool) {
	after := e.LastAltered.Add(-time.Second) // STARTS may be rounded down
	if e.LastExecuted.After(after) {
		after = e.LastExecuted
	}
	if e.HasExecuteAt {
		return e.ExecuteAt, !e.LastExecuted.Before(e.ExecuteAt)
	}
	e.LastExecuted = time.Time{} // or GMS would count from it, and drift
	at, over, err := e.GetNextExecutionTime(after)
	return at, over || err != nil
}

// fire runs an event or retires it. The run is recorded first, so that a crash
// cannot repeat it.
func (s *scheduler) fire(e event, now time.Time) error {
	ctx := sql.NewContext(s.ctx)
	var exists bool
	var err error
	if e.EventDefinition, exists, err = e.database.GetEvent(ctx, e.Name); err != nil || !exists {
		return err
	}
	switch at, over := e.next(); {
	case e.Status != sql.EventStatus_Enable.String() || !over && at.After(now):
		return nil // it has changed since it was read
	case over && e.OnCompletionPreserve:
		e.Status = sql.EventStatus_Disable.String()
		_, err := e.database.UpdateEvent(ctx, e.Name, e.EventDefinition)
		return err
	case over:
		return e.database.DropEvent(ctx, e.Name)
	}
	if err := e.database.UpdateLastExecuted(ctx, e.Name, now); err != nil {
		return err
	}
	return s.Run(s.ctx, e.database.Name(), e.EventDefinition)
}
