package routine

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/gms/internal/compound"
)

// GMS takes REPLACE and ON DUPLICATE KEY UPDATE for plain inserts. It fires no
// UPDATE or DELETE trigger, and shows AFTER INSERT the row that was in the way.
// So it keeps only BEFORE INSERT, and the rest fire as the table is written.

// WithUpsertTriggers returns an analyzed upsert that fires the triggers that
// MySQL would. It may change n.
func WithUpsertTriggers(ctx *sql.Context, n sql.Node) (sql.Node, error) {
	inner := n
	for after, ok := inner.(*plan.TriggerExecutor); ok; after, ok = inner.(*plan.TriggerExecutor) {
		inner = after.Left()
	}
	insert, ok := inner.(*plan.InsertInto)
	if !ok {
		return n, nil
	}
	table, err := plan.GetInsertable(insert.Destination)
	if err != nil {
		return nil, err
	}
	l, err := openLibrary(ctx, insert.Database().Name())
	if err != nil {
		return n, nil // a database of an embedder's own
	}
	triggers, err := l.triggersOn(table.Name())
	if err != nil || len(triggers) == 0 || l.isTemporary(table.Name()) {
		return n, err
	}

	u := &upsertTarget{Node: insert.Destination, InsertableTable: table, triggers: map[occasion][]*firing{}}
	for _, t := range triggers {
		at := occasion{t.firing, t.event}
		if u.triggers[at], err = appendFiring(u.triggers[at], t, u.Schema(ctx)); err != nil {
			return nil, err
		}
	}
	insert.Destination, insert.HasAfterTrigger = u, false
	if sets := insert.OnDupExprs; sets.HasUpdates() {
		// After the statement's assignments, and before generated columns and checks.
		written := sets.ExplicitUpdateExprs()
		all := slices.Concat(written, []sql.Expression{beforeUpdate{expression.NewTrue(), u}}, sets.DerivedUpdateExprs())
		insert.OnDupExprs = plan.NewUpdateExprs(all, len(written)+1)
	}
	return insert, nil
}

// triggersOn returns a table's triggers, in the order in which they fire.
func (l library) triggersOn(table string) (triggers []trigger, _ error) {
	all, err := l.GetTriggers(l.ctx)
	for _, stored := range all {
		source := l.source(stored.SqlMode)
		t, s, err := readTrigger(stored.CreateStatement, source)
		if err == nil && !strings.EqualFold(t.table, table) {
			continue
		} else if err == nil {
			err = t.readBody(s, source)
		}
		if err != nil {
			return nil, err
		}
		at := slices.IndexFunc(triggers, func(other trigger) bool { return strings.EqualFold(other.name, t.neighbour) })
		if at < 0 {
			at = len(triggers)
		} else if t.follows {
			at++
		}
		t.database = l.Name()
		triggers = slices.Insert(triggers, at, t)
	}
	return triggers, err
}

// appendFiring binds a trigger to a row that is OLD and then NEW, or whichever it has.
func appendFiring(firings []*firing, t trigger, schema sql.Schema) ([]*firing, error) {
	f := &firing{trigger: t.definition, ready: new(invocation)}
	for _, field := range t.Parameters {
		i := schema.IndexOfColName(field.Name)
		if i < 0 {
			return nil, sql.ErrTableColumnNotFound.New(field.Row, field.Name)
		}
		column := schema[i]
		if t.event == plan.UpdateTrigger && field.Row == compound.NewRow {
			i += len(schema)
		}
		f.fields = append(f.fields, expression.NewGetField(i, column.Type, column.Name, column.Nullable))
	}
	return append(firings, f), nil
}
