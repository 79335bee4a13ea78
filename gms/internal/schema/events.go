package schema

import (
	"time"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
)

var _ sql.EventDatabase = (*Database)(nil)

type storedEvent struct {
	Body     backend.Text `json:"body"`
	SQLMode  string       `json:"sql_mode"`
	TimeZone string       `json:"time_zone"`
	Definer  backend.Text `json:"definer"`
	Comment  backend.Text `json:"comment,omitempty"`
	Status   string       `json:"status"`
	Preserve bool         `json:"preserve,omitempty"`
	// Every is empty for an event that runs once, at Starts.
	Every    string    `json:"every,omitempty"`
	Starts   time.Time `json:"starts"`
	Ends     time.Time `json:"ends,omitzero"`
	Created  time.Time `json:"created"`
	Altered  time.Time `json:"altered"`
	Executed time.Time `json:"executed,omitzero"`
}

func storeEvent(e sql.EventDefinition) storedEvent {
	s := storedEvent{
		Body: backend.Text(e.EventBody), SQLMode: e.SqlMode, TimeZone: e.TimezoneOffset,
		Definer: backend.Text(e.Definer), Comment: backend.Text(e.Comment), Status: e.Status, Preserve: e.OnCompletionPreserve,
		Every: e.ExecuteEvery, Starts: e.Starts.UTC(),
		Created: e.CreatedAt.UTC(), Altered: e.LastAltered.UTC(), Executed: e.LastExecuted.UTC(),
	}
	if e.HasExecuteAt {
		s.Every, s.Starts = "", e.ExecuteAt.UTC()
	} else if e.HasEnds {
		s.Ends = e.Ends.UTC()
	}
	return s
}

func (s storedEvent) definition(name string) sql.EventDefinition {
	e := sql.EventDefinition{
		Name: name, EventBody: string(s.Body), SqlMode: s.SQLMode, TimezoneOffset: s.TimeZone,
		Definer: string(s.Definer), Comment: string(s.Comment), Status: s.Status, OnCompletionPreserve: s.Preserve,
		ExecuteEvery: s.Every, Starts: s.Starts, Ends: s.Ends, HasEnds: !s.Ends.IsZero(),
		CreatedAt: s.Created, LastAltered: s.Altered, LastExecuted: s.Executed,
	}
	if s.Every == "" {
		e.HasExecuteAt, e.ExecuteAt, e.Starts = true, s.Starts, time.Time{}
	}
	return e
}

// GetEvent implements sql.EventDatabase.
func (d *Database) GetEvent(ctx *sql.Context, name string) (sql.EventDefinition, bool, error) {
	return lookUp[storedEvent](ctx, d, backend.Event, name)
}

// GetEvents implements sql.EventDatabase.
func (d *Database) GetEvents(ctx *sql.Context) ([]sql.EventDefinition, any, error) {
	events, err := list[storedEvent](ctx, d, backend.Event)
	return events, nil, err
}

// NeedsToReloadEvents implements sql.EventDatabase. Events change only through GMS.
func (d *Database) NeedsToReloadEvents(*sql.Context, any) (bool, error) { return false, nil }

// SaveEvent implements sql.EventDatabase.
func (d *Database) SaveEvent(ctx *sql.Context, e sql.EventDefinition) (enabled bool, err error) {
	return isEnabled(e), d.change(ctx, func(tx *backend.Tx) error { return d.addEvent(tx, e) })
}

func isEnabled(e sql.EventDefinition) bool { return e.Status == sql.EventStatus_Enable.String() }

func (d *Database) addEvent(tx *backend.Tx, e sql.EventDefinition) error {
	return add(tx, d, backend.Event, e.Name, storeEvent(e), sql.ErrEventAlreadyExists.New(e.Name))
}

func (d *Database) removeEvent(tx *backend.Tx, name string) error {
	return d.remove(tx, backend.Event, name, sql.ErrEventDoesNotExist.New(name))
}

// DropEvent implements sql.EventDatabase.
func (d *Database) DropEvent(ctx *sql.Context, name string) error {
	return d.change(ctx, func(tx *backend.Tx) error { return d.removeEvent(tx, name) })
}

// UpdateEvent implements sql.EventDatabase.
func (d *Database) UpdateEvent(ctx *sql.Context, name string, e sql.EventDefinition) (enabled bool, err error) {
	return isEnabled(e), d.change(ctx, func(tx *backend.Tx) error {
		if err := d.removeEvent(tx, name); err != nil {
			return err
		}
		return d.addEvent(tx, e)
	})
}

// UpdateLastExecuted implements sql.EventDatabase.
func (d *Database) UpdateLastExecuted(ctx *sql.Context, name string, at time.Time) error {
	return d.change(ctx, func(tx *backend.Tx) error {
		if err := d.removeEvent(tx, name); err != nil {
			return err
		}
		// It is locked now, so what is committed is what was removed.
		o, _ := d.catalog.Object(nil, backend.Event, d.name, name)
		s, err := decode[storedEvent](o)
		if err != nil {
			return err
		}
		s.Executed = at
		return d.addEvent(tx, s.definition(o.Name))
	})
}
