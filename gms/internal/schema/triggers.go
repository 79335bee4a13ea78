package schema

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

var _ sql.TriggerDatabase = (*Database)(nil)

type storedTrigger struct {
	Create  backend.Text `json:"create"`
	SQLMode string       `json:"sql_mode"`
	Created time.Time    `json:"created"`
	// Order rises with each trigger of a database. They fire in that order.
	Order int `json:"order"`
	// The account that created it, which is its definer unless the text names one.
	User string `json:"user"`
	Host string `json:"host"`

	name string
}

func (s storedTrigger) definition(name string) storedTrigger {
	s.name = name
	return s
}

// subject returns the name of the trigger's table, and where that stands in its text.
func (s storedTrigger) subject() (table string, from, to int) {
	tokens := dialect.NewScanner(string(s.Create), sql.NewSqlModeFromString(s.SQLMode).ParserOptions())
	for t := tokens.Next(); !t.Is("ON") && t.Kind != dialect.End; {
		t = tokens.Next()
	}
	from = tokens.Peek().Pos
	_, table, _ = tokens.QualifiedName()
	return table, from, tokens.Pos()
}

func (d *Database) triggers(ctx *sql.Context) ([]storedTrigger, error) {
	triggers, err := list[storedTrigger](ctx, d, backend.Trigger)
	slices.SortStableFunc(triggers, func(a, b storedTrigger) int { return cmp.Compare(a.Order, b.Order) })
	return triggers, err
}

// GetTriggers implements sql.TriggerDatabase.
func (d *Database) GetTriggers(ctx *sql.Context) (all []sql.TriggerDefinition, err error) {
	triggers, err := d.triggers(ctx)
	for _, s := range triggers {
		text := string(s.Create)
		if !strings.EqualFold(ctx.GetCurrentDatabase(), d.name) {
			// GMS would look for the table in the current database, and pass the trigger over.
			table, from, to := s.subject()
			text = text[:from] + dialect.QuoteName(d.name) + "." + dialect.QuoteName(table) + text[to:]
		}
		all = append(all, sql.TriggerDefinition{Name: s.name, CreateStatement: text, SqlMode: s.SQLMode, CreatedAt: s.Created})
	}
	return all, err
}

// TriggerCreator returns the account that created a trigger.
func (d *Database) TriggerCreator(ctx *sql.Context, name string) (_ sql.Client, exists bool) {
	s, exists, _ := lookUp[storedTrigger](ctx, d, backend.Trigger, name)
	return sql.Client{User: s.User, Address: s.Host}, exists
}

// touchSubject waits for the writers of a trigger's table, and has those that
// are about to write plan again.
func (d *Database) touchSubject(tx *backend.Tx, s storedTrigger) error {
	name, _, _ := s.subject()
	if t, ok := d.catalog.Table(tx, d.name, name); ok {
		return tx.Touch(t)
	}
	return nil
}

// CreateTrigger implements sql.TriggerDatabase.
func (d *Database) CreateTrigger(ctx *sql.Context, t sql.TriggerDefinition) error {
	s := storedTrigger{Create: backend.Text(t.CreateStatement), SQLMode: t.SqlMode, Created: t.CreatedAt.UTC(), name: t.Name}
	s.User, s.Host = ctx.Client().User, ctx.Client().Address
	return d.change(ctx, func(tx *backend.Tx) error {
		table, _, _ := s.subject()
		if subject, ok := d.find(ctx, table); ok && subject.Temporary() {
			return sqlerr.Number(1361).New("Trigger's '%s' is view or temporary table", table)
		}
		if err := d.touchSubject(tx, s); err != nil {
			return err
		}
		others, err := d.triggers(ctx)
		if err != nil {
			return err
		}
		if len(others) > 0 {
			s.Order = others[len(others)-1].Order + 1
		}
		return d.addTrigger(tx, s)
	})
}

func (d *Database) addTrigger(tx *backend.Tx, s storedTrigger) error {
	return add(tx, d, backend.Trigger, s.name, s, sqlerr.Number(1359).New("Trigger already exists"))
}

// DropTrigger implements sql.TriggerDatabase.
func (d *Database) DropTrigger(ctx *sql.Context, name string) error {
	return d.change(ctx, func(tx *backend.Tx) error {
		s, _, err := lookUp[storedTrigger](ctx, d, backend.Trigger, name)
		if err == nil {
			err = d.touchSubject(tx, s)
		}
		if err != nil {
			return err
		}
		return d.remove(tx, backend.Trigger, name, sql.ErrTriggerDoesNotExist.New(name))
	})
}

// moveTriggers makes the triggers of a table follow its new name.
func (d *Database) moveTriggers(ctx *sql.Context, from, database, to string) error {
	triggers, err := d.triggers(ctx)
	if err != nil {
		return err
	}
	for _, s := range triggers {
		table, start, end := s.subject()
		if !strings.EqualFold(table, from) {
			continue
		}
		if database != d.name {
			return sqlerr.Number(1435).New("Trigger in wrong schema")
		}
		s.Create = s.Create[:start] + backend.Text(dialect.QuoteName(to)) + s.Create[end:]
		err := d.change(ctx, func(tx *backend.Tx) error {
			if _, err := tx.Remove(backend.Trigger, d.name, s.name); err != nil {
				return err
			}
			return d.addTrigger(tx, s)
		})
		if err != nil {
			return err
		}
	}
	return nil
}
