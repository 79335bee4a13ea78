package routine

import (
	"errors"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	kinds "gopkg.in/src-d/go-errors.v1"

	"github.com/hamaldb/hamal/gms/internal/compound"
)

// An occasion is when a trigger fires.
type occasion struct {
	firing compound.Firing
	event  plan.TriggerEvent
}

// An upsertTarget is the destination of an upsert, with editors that fire its triggers.
type upsertTarget struct {
	sql.Node
	sql.InsertableTable
	triggers map[occasion][]*firing
	rival    sql.Row // what the last insert collided with
}

func (u *upsertTarget) String() string                     { return u.Node.String() }
func (u *upsertTarget) Schema(ctx *sql.Context) sql.Schema { return u.Node.Schema(ctx) }
func (u *upsertTarget) Children() []sql.Node               { return []sql.Node{u.Node} }

// Underlying implements sql.TableWrapper, through which GMS finds AUTO_INCREMENT.
func (u *upsertTarget) Underlying() sql.Table { return u.InsertableTable }

func (u *upsertTarget) Inserter(ctx *sql.Context) sql.RowInserter {
	return inserter{u.InsertableTable.Inserter(ctx), u}
}

func (u *upsertTarget) Updater(ctx *sql.Context) sql.RowUpdater {
	return updater{u.InsertableTable.(sql.UpdatableTable).Updater(ctx), u}
}

func (u *upsertTarget) Replacer(ctx *sql.Context) sql.RowReplacer {
	inner := u.InsertableTable.(sql.ReplaceableTable).Replacer(ctx)
	return replacer{inserter{inner, u}, inner}
}

// fire wraps a trigger's error, or GMS would take a duplicate key in some other
// table for a collision in this one.
func (u *upsertTarget) fire(ctx *sql.Context, when compound.Firing, event plan.TriggerEvent, row sql.Row) error {
	for _, f := range u.triggers[occasion{when, event}] {
		if err := f.fire(ctx, row); err != nil {
			return sql.NewWrappedInsertError(row, err)
		}
	}
	return nil
}

type inserter struct {
	sql.RowInserter
	target *upsertTarget
}

func (e inserter) Insert(ctx *sql.Context, row sql.Row) error {
	err := e.RowInserter.Insert(ctx, row)
	if err == nil {
		return e.target.fire(ctx, compound.After, plan.InsertTrigger, row)
	}
	if kinded, ok := errors.AsType[*kinds.Error](err); ok {
		collision, _ := errors.AsType[sql.UniqueKeyError](kinded.Cause())
		e.target.rival = collision.Existing
	}
	return err
}

type replacer struct {
	inserter
	deleter sql.RowDeleter
}

func (e replacer) Delete(ctx *sql.Context, old sql.Row) error {
	if err := e.target.fire(ctx, compound.Before, plan.DeleteTrigger, old); err != nil {
		return err
	}
	if err := e.deleter.Delete(ctx, old); err != nil {
		return err
	}
	return e.target.fire(ctx, compound.After, plan.DeleteTrigger, old)
}

type updater struct {
	sql.RowUpdater
	target *upsertTarget
}

func (e updater) Update(ctx *sql.Context, old, row sql.Row) error {
	if err := e.RowUpdater.Update(ctx, old, row); err != nil {
		return err
	}
	return e.target.fire(ctx, compound.After, plan.UpdateTrigger, slices.Concat(old, row))
}

// beforeUpdate fires the BEFORE UPDATE triggers, in the guise of an assignment.
// Like one, it takes and gives the changed row followed by the row that was to be inserted.
type beforeUpdate struct {
	sql.Expression
	target *upsertTarget
}

func (b beforeUpdate) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	width := len(b.target.rival)
	pair := slices.Concat(b.target.rival, row[:width])
	err := b.target.fire(ctx, compound.Before, plan.UpdateTrigger, pair)
	return slices.Concat(pair[width:], row[width:]), err
}
