package variables

import (
	"encoding/json"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/sirupsen/logrus"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/internal/errcode"
)

// Persistence is the part of a sql.PersistableSession that keeps variables in a store.
type Persistence struct{ catalog *backend.Catalog }

// PersistIn returns the persistence of a store.
func PersistIn(catalog *backend.Catalog) Persistence { return Persistence{catalog} }

// A persisted is the value of a SET PERSIST. It is stored as one byte of
// version and then this, in JSON, with one field present.
type persisted struct {
	Switch   *int8    `json:"switch,omitempty"`
	Signed   *int64   `json:"signed,omitempty"`
	Unsigned *uint64  `json:"unsigned,omitempty"`
	Float    *float64 `json:"float,omitempty"`
	Text     *string  `json:"text,omitempty"`
}

const persistedVersion = 1

// PersistGlobal implements sql.PersistableSession.
func (s Persistence) PersistGlobal(ctx *sql.Context, name string, value any) error {
	variable, _, ok := sql.SystemVariables.GetGlobal(name)
	switch {
	case !ok:
		return sql.ErrUnknownSystemVariable.New(name)
	case variable.IsReadOnly():
		return sql.ErrSystemVariableReadOnly.New(name)
	}
	checked, err := variable.SetValue(ctx, value, true)
	if err != nil {
		return err
	}
	if set, ok := variable.GetType().(sql.SetType); ok { // by name, for the bits are in GMS's order
		if checked.Val, err = set.BitsToString(checked.Val.(uint64)); err != nil {
			return err
		}
	}
	var p persisted
	switch v := checked.Val.(type) {
	case int8:
		p.Switch = &v
	case int64:
		p.Signed = &v
	case uint64:
		p.Unsigned = &v
	case float64:
		p.Float = &v
	case string:
		p.Text = &v
	default:
		return sql.ErrInvalidSystemVariableValue.New(name, value)
	}
	text, err := json.Marshal(p)
	if err != nil {
		return err
	}
	return s.catalog.Update(func(tx *backend.Tx) error {
		return tx.Put(backend.Object{Kind: backend.Variable, Name: strings.ToLower(name), Data: append([]byte{persistedVersion}, text...)})
	})
}

func persistedValue(o backend.Object) (any, error) {
	var p persisted
	if len(o.Data) > 0 && o.Data[0] == persistedVersion && json.Unmarshal(o.Data[1:], &p) == nil {
		switch {
		case p.Switch != nil:
			return *p.Switch, nil
		case p.Signed != nil:
			return *p.Signed, nil
		case p.Unsigned != nil:
			return *p.Unsigned, nil
		case p.Float != nil:
			return *p.Float, nil
		case p.Text != nil:
			return *p.Text, nil
		}
	}
	return nil, errcode.Format.About("persisted variable " + o.Name)
}

// GetPersistedValue implements sql.PersistableSession.
func (s Persistence) GetPersistedValue(name string) (any, error) {
	if o, ok := s.catalog.Object(nil, backend.Variable, "", strings.ToLower(name)); ok {
		return persistedValue(o)
	}
	return nil, nil
}

// RemovePersistedGlobal implements sql.PersistableSession.
func (s Persistence) RemovePersistedGlobal(name string) error {
	return s.unpersist(func(persisted string) bool { return strings.EqualFold(persisted, name) })
}

// RemoveAllPersistedGlobals implements sql.PersistableSession.
func (s Persistence) RemoveAllPersistedGlobals() error {
	return s.unpersist(func(string) bool { return true })
}

func (s Persistence) unpersist(chosen func(name string) bool) error {
	return s.catalog.Update(func(tx *backend.Tx) error {
		for _, o := range s.catalog.Objects(tx, backend.Variable, "") {
			if !chosen(o.Name) {
				continue
			}
			if _, err := tx.Remove(backend.Variable, "", o.Name); err != nil {
				return err
			}
		}
		return nil
	})
}

// Restore sets the global variables that a store has kept. It only warns of a
// value that it cannot use: a store that would not open could not be put right.
func Restore(catalog *backend.Catalog, log logrus.FieldLogger) {
	for _, o := range catalog.Objects(nil, backend.Variable, "") {
		value, err := persistedValue(o)
		if err == nil {
			err = sql.SystemVariables.AssignValues(map[string]any{o.Name: value})
		}
		if err != nil {
			log.WithError(err).WithField("variable", o.Name).Warn("ignoring a persisted variable")
		}
	}
}
