package schema

import (
	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/routine"
)

var _ sql.ViewDatabase = (*Database)(nil)

type storedView struct {
	Select  backend.Text `json:"select"`
	Create  backend.Text `json:"create"`
	SQLMode string       `json:"sql_mode"`
}

func (v storedView) definition(name string) sql.ViewDefinition {
	return sql.ViewDefinition{Name: name, TextDefinition: string(v.Select), CreateViewStatement: string(v.Create), SqlMode: v.SQLMode}
}

// CreateView implements sql.ViewDatabase.
func (d *Database) CreateView(ctx *sql.Context, name, query, create string) error {
	v := storedView{backend.Text(query), backend.Text(create), sql.LoadSqlMode(ctx).String()}
	return d.change(ctx, func(tx *backend.Tx) error {
		return add(tx, d, backend.View, name, v, sql.ErrExistingView.New(d.name, name))
	})
}

// DropView implements sql.ViewDatabase.
func (d *Database) DropView(ctx *sql.Context, name string) error {
	return d.change(ctx, func(tx *backend.Tx) error {
		return d.remove(tx, backend.View, name, sql.ErrViewDoesNotExist.New(d.name, name))
	})
}

// GetViewDefinition implements sql.ViewDatabase.
func (d *Database) GetViewDefinition(ctx *sql.Context, name string) (sql.ViewDefinition, bool, error) {
	v, ok, err := lookUp[storedView](ctx, d, backend.View, name)
	if ok {
		v.CreateViewStatement = routine.QualifyCalls(ctx, d, v.CreateViewStatement, v.SqlMode)
	}
	return v, ok, err
}

// AllViews implements sql.ViewDatabase.
func (d *Database) AllViews(ctx *sql.Context) ([]sql.ViewDefinition, error) {
	return list[storedView](ctx, d, backend.View)
}
