// Package upkeep reads and runs the statements that look after whole tables:
// CHECK, CHECKSUM, OPTIMIZE and REPAIR TABLE. GMS has none of them.
package upkeep

import (
	"cmp"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/inject"
	"github.com/hamaldb/hamal/gms/internal/schema"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// A Session is what this package needs of the session in a context.
type Session interface {
	schema.Session
	// Catalog returns GMS's catalog.
	Catalog() *analyzer.Catalog
}

func txOf(ctx *sql.Context) *backend.Tx { return ctx.Session.(Session).Tx() }

// Parse reads the first statement of text if it is one of the package's, and
// returns where it ends. Otherwise the tree is nil.
func Parse(text string, o ast.ParserOptions) (tree ast.Statement, end int) {
	s := dialect.NewScanner(text, o)
	verb := s.Next()
	if !verb.IsAny("CHECK", "CHECKSUM", "OPTIMIZE", "REPAIR") {
		return nil, 0
	}
	if s.AcceptAny("LOCAL", "NO_WRITE_TO_BINLOG"); !s.AcceptAny("TABLE", "TABLES") {
		return nil, 0
	}
	var tables tableList
	for more := true; more; more = s.Accept(",") {
		database, name, ok := s.QualifiedName()
		if !ok {
			return nil, 0
		}
		tables = append(tables, tableName{database, name})
	}
	// The options ask for more work or less. All of it is done, always.
	for s.Accept("FOR", "UPGRADE") || s.AcceptAny("QUICK", "FAST", "MEDIUM", "EXTENDED", "CHANGED", "USE_FRM") {
		continue
	}

	report := inject.Texts("Table", "Op", "Msg_type", "Msg_text")
	switch {
	case verb.Is("CHECKSUM"):
		columns := append(inject.Texts("Table"), &sql.Column{Name: "Checksum", Type: types.Uint32, Nullable: true})
		tree = inject.Query("CHECKSUM TABLE", columns, tables.checksum)
	case verb.Is("CHECK"):
		tree = inject.Definition("CHECK TABLE", report, tables.report("check", check, sql.PrivilegeType_Select))
	case verb.Is("OPTIMIZE"):
		tree = inject.Definition("OPTIMIZE TABLE", report, tables.report("optimize", optimize, sql.PrivilegeType_Select, sql.PrivilegeType_Insert))
	default:
		tree = inject.Query("REPAIR TABLE", report, tables.report("repair", repair, sql.PrivilegeType_Select, sql.PrivilegeType_Insert))
	}
	return tree, s.Pos()
}

type tableName struct{ database, name string }

type tableList []tableName

// A target is a table that was asked for. If it is missing, kept is nil.
type target struct {
	name string
	kept *backend.Table
}

// resolve checks the privileges on all the tables before any is touched.
func (l tableList) resolve(ctx *sql.Context, privileges ...sql.PrivilegeType) (targets []target, _ error) {
	catalog := ctx.Session.(Session).Catalog()
	for _, n := range l {
		database := cmp.Or(n.database, ctx.GetCurrentDatabase())
		if database == "" {
			return nil, sql.ErrNoDatabaseSelected.New()
		}
		operation := sql.NewPrivilegedOperation(sql.PrivilegeCheckSubject{Database: database, Table: n.name}, privileges...)
		if !catalog.MySQLDb.UserHasPrivileges(ctx, operation) {
			return nil, sqlerr.Number(1142).New("%s command denied to user '%s' for table '%s'", privileges[len(privileges)-1], ctx.Client().User, n.name)
		}
		table, _, err := catalog.Table(ctx, database, n.name)
		if err != nil && !sql.ErrTableNotFound.Is(err) && !sql.ErrDatabaseNotFound.Is(err) {
			return nil, err
		}
		t := target{name: database + "." + n.name}
		if ours, ok := table.(*schema.Table); ok {
			t.kept = ours.Definition()
		}
		targets = append(targets, t)
	}
	return targets, nil
}

func (l tableList) checksum(ctx *sql.Context) (rows []sql.Row, _ error) {
	targets, err := l.resolve(ctx, sql.PrivilegeType_Select)
	for _, t := range targets {
		row := sql.Row{t.name, nil}
		if t.kept == nil {
			ctx.Warn(1146, "Table '%s' doesn't exist", t.name)
		} else if row[1], err = txOf(ctx).Checksum(ctx, t.kept); err != nil {
			return nil, err
		}
		rows = append(rows, row)
	}
	return rows, err
}

// A message is the type and the text of one line of a report.
type message [2]string

var fine = message{"status", "OK"}

func (l tableList) report(op string, work func(*sql.Context, *backend.Table) ([]message, error), privileges ...sql.PrivilegeType) func(*sql.Context) ([]sql.Row, error) {
	return func(ctx *sql.Context) (rows []sql.Row, _ error) {
		targets, err := l.resolve(ctx, privileges...)
		for _, t := range targets {
			messages := []message{{"Error", "Table '" + t.name + "' doesn't exist"}, {"status", "Operation failed"}}
			if t.kept != nil {
				if messages, err = work(ctx, t.kept); err != nil {
					return nil, err
				}
			}
			for _, m := range messages {
				rows = append(rows, sql.Row{t.name, op, m[0], m[1]})
			}
		}
		return rows, err
	}
}

func check(ctx *sql.Context, t *backend.Table) (messages []message, _ error) {
	faults, err := txOf(ctx).Check(ctx, t)
	if len(faults) == 0 {
		return []message{fine}, err
	}
	for _, fault := range faults {
		messages = append(messages, message{"Warning", fault.Error()})
	}
	return append(messages, message{"error", "Corrupt"}), err
}

func optimize(ctx *sql.Context, t *backend.Table) ([]message, error) {
	_, err := txOf(ctx).Optimize(ctx, t)
	return []message{fine}, err
}

// repair answers as InnoDB does.
func repair(*sql.Context, *backend.Table) ([]message, error) {
	return []message{{"note", "The storage engine for the table doesn't support repair"}}, nil
}
