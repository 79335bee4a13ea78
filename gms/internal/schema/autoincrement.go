package schema

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/backend"
)

var _ sql.AutoIncrementTable = (*Table)(nil)

// PeekNextAutoIncrementValue implements sql.AutoIncrementTable.
func (t *Table) PeekNextAutoIncrementValue(ctx *sql.Context) (uint64, error) {
	return t.stored(ctx).PeekAutoIncrement()
}

// GetNextAutoIncrementValue implements sql.AutoIncrementTable.
func (t *Table) GetNextAutoIncrementValue(ctx *sql.Context, given any) (uint64, error) {
	s, err := sessionOf(ctx)
	if err != nil {
		return 0, err
	}
	if given == nil {
		return s.Tx().TakeAutoIncrement(t.stored(ctx), AutoIncrementSeries(ctx))
	}
	// An insert raises the counter only if it succeeds. But an ALTER numbers rows
	// from this table while it stores them in another.
	value := backend.AutoIncrementValue(ctx, given)
	if s.Defining() {
		err = t.stored(ctx).RaiseAutoIncrement(value)
	}
	return value, err
}

// AutoIncrementSeries returns the values that a session's inserts may take.
func AutoIncrementSeries(ctx *sql.Context) backend.Series {
	return backend.Series{Offset: setting(ctx, "auto_increment_offset"), Step: setting(ctx, "auto_increment_increment")}
}

// setting returns a session variable that is a positive number.
func setting(ctx *sql.Context, name string) uint64 {
	v, _ := ctx.GetSessionVariable(ctx, name)
	if n, ok := v.(int64); ok {
		return uint64(max(n, 1))
	}
	v, _, _ = types.Uint64.Convert(ctx, v)
	n, _ := v.(uint64)
	return max(n, 1)
}

// AutoIncrementSetter implements sql.AutoIncrementTable.
func (t *Table) AutoIncrementSetter(*sql.Context) sql.AutoIncrementSetter { return t.editor() }

func (e *editor) SetAutoIncrementValue(ctx *sql.Context, next uint64) error {
	tx, err := txOf(ctx)
	if err != nil {
		return err
	}
	return tx.SetAutoIncrement(ctx, e.table.stored(ctx), next)
}

// AcquireAutoIncrementLock takes none: statements interleave their values, as
// under innodb_autoinc_lock_mode 2.
func (e *editor) AcquireAutoIncrementLock(*sql.Context) (func(), error) { return func() {}, nil }
