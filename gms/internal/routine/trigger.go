package routine

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/compound"
	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// GMS decides which triggers fire, in what order and on which rows. For a body it
// is given a firing, whose expressions are the fields of NEW and OLD that the
// real body names, so GMS finds their places in the row. For an upsert, see upsert.go.

// A trigger is a definition, and when it fires.
type trigger struct {
	*definition
	firing compound.Firing
	event  plan.TriggerEvent
	// FOLLOWS or PRECEDES, if it has either.
	neighbour string
	follows   bool

	clauses string // the text from its name to its body
}

// readTrigger reads a CREATE TRIGGER as far as its body.
func readTrigger(text string, source compound.Source) (t trigger, s *dialect.Scanner, err error) {
	if t.definition, s, err = readName(text, source); err != nil {
		return t, nil, err
	}
	from := s.Pos()
	if t.firing = compound.Before; s.Next().Is("AFTER") {
		t.firing = compound.After
	}
	t.event = plan.TriggerEvent(strings.ToLower(s.Peek().Text))
	if !s.AcceptAny("INSERT", "UPDATE", "DELETE") || !s.Accept("ON") {
		return t, nil, compound.Unexpected(s.Peek())
	}
	database, table, named := s.QualifiedName()
	if !named || !s.Accept("FOR", "EACH", "ROW") {
		return t, nil, compound.Unexpected(s.Peek())
	}
	if t.database != "" && database != "" && !strings.EqualFold(t.database, database) {
		return t, nil, sqlerr.Number(1435).New("Trigger in wrong schema")
	}
	t.database, t.table = cmp.Or(database, t.database), table
	if t.follows = s.Peek().Is("FOLLOWS"); s.AcceptAny("FOLLOWS", "PRECEDES") {
		t.neighbour = s.Next().Value()
	}
	t.clauses = s.Since(from)
	return t, s, nil
}

func (t trigger) readBody(s *dialect.Scanner, source compound.Source) (err error) {
	t.Program, err = compound.Parse(s, source, compound.Signature{Name: t.name, Firing: t.firing})
	return err
}

// parseTrigger reads the CREATE TRIGGER that text starts with, and returns where it ends.
func parseTrigger(text string, source compound.Source) (_ ast.Statement, end int, err error) {
	t, s, err := readTrigger(text, source)
	if err != nil {
		return nil, 0, err
	}
	header := "CREATE " + t.definerText + " TRIGGER " + dialect.QuoteName(t.name) + " " + t.clauses + " BEGIN END"
	tree, _, err := dialect.Parser{}.ParseOneWithOptions(context.Background(), header, source.Options)
	if err != nil {
		return nil, 0, err
	}

	from := s.Peek().Pos
	if err := t.readBody(s, source); err != nil {
		return nil, 0, err
	}
	body := ast.InjectedStatement{Statement: firing{trigger: t.definition}, Auth: ast.AuthInformation{AuthType: ast.AuthType_IGNORE}}
	for _, field := range t.Parameters {
		body.Children = append(body.Children, &ast.ColName{Qualifier: ast.TableName{Name: ast.NewTableIdent(field.Row)}, Name: ast.NewColIdent(field.Name)})
	}
	create := tree.(*ast.DDL)
	create.Table.DbQualifier, create.TriggerSpec.Body = ast.NewTableIdent(t.database), body
	create.Auth.TargetNames = []string{t.database, t.table}
	create.SubStatementPositionStart, create.SubStatementPositionEnd = from, s.Pos()
	return create, s.Pos(), nil
}

// AdmitTrigger is AdmitProcedure for a CREATE TRIGGER.
func AdmitTrigger(ctx *sql.Context, n *plan.CreateTrigger) (sql.RowIter, error) {
	f := n.Body.(*firing)
	l, err := openLibrary(ctx, f.trigger.database)
	if err != nil {
		return nil, err
	}
	if err := l.admitDefiner(f.trigger); err != nil {
		return nil, err
	}
	switch _, exists := l.TriggerCreator(ctx, f.trigger.name); {
	case exists && f.trigger.ifMissing:
		ctx.Warn(1359, "Trigger already exists")
		return sql.RowsToRowIter(sql.Row{types.NewOkResult(0)}), nil
	case exists && f.trigger.orReplace:
		return nil, l.DropTrigger(ctx, f.trigger.name)
	}
	return nil, nil
}

// VetWrite refuses a write to a table from within one of that table's triggers.
func VetWrite(ctx *sql.Context, database, table string) error {
	running, _ := ctx.Value(callers{}).([]*definition)
	if slices.ContainsFunc(running, func(d *definition) bool {
		return strings.EqualFold(d.table, table) && strings.EqualFold(d.database, database)
	}) {
		return sql.ErrTriggerTableInUse.New(table)
	}
	return nil
}
