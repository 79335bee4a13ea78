package schema

import (
	"encoding/json"
	"errors"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
)

// A stored is the Data of a catalog object, which GMS knows as a T.
type stored[T any] interface{ definition(name string) T }

func decode[S any](o backend.Object) (s S, err error) {
	err = o.Decode(&s)
	return s, err
}

func lookUp[S stored[T], T any](ctx *sql.Context, d *Database, kind backend.Kind, name string) (found T, ok bool, err error) {
	o, ok := d.catalog.Object(openTx(ctx), kind, d.name, name)
	if !ok {
		return found, false, nil
	}
	s, err := decode[S](o)
	return s.definition(o.Name), err == nil, err
}

func list[S stored[T], T any](ctx *sql.Context, d *Database, kind backend.Kind) (all []T, err error) {
	for _, o := range d.catalog.Objects(openTx(ctx), kind, d.name) {
		s, err := decode[S](o)
		if err != nil {
			return nil, err
		}
		all = append(all, s.definition(o.Name))
	}
	return all, nil
}

// change runs fn in the session's transaction. GMS's event scheduler has no
// session of ours, so there fn gets a transaction of its own.
func (d *Database) change(ctx *sql.Context, fn func(*backend.Tx) error) error {
	if s, ok := ctx.Session.(Session); ok {
		return fn(s.Tx())
	}
	return d.catalog.Update(fn)
}

// add stores a new object. If the name is taken, it fails with taken.
func add[S any](tx *backend.Tx, d *Database, kind backend.Kind, name string, s S, taken error) error {
	data, err := json.Marshal(s)
	if err == nil {
		err = tx.Create(backend.Object{Kind: kind, Database: d.name, Name: name, Data: data})
	}
	if errors.Is(err, backend.ErrExists) {
		return taken
	}
	return err
}

// remove removes an object. If there is none, it fails with missing.
func (d *Database) remove(tx *backend.Tx, kind backend.Kind, name string, missing error) error {
	found, err := tx.Remove(kind, d.name, name)
	if err == nil && !found {
		return missing
	}
	return err
}
