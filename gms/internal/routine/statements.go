package routine

import (
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/compound"
	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/inject"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// maxName is the longest name, in characters.
const maxName = 64

// Parse reads the first statement of text if it is one that this package carries out or has a part in,
// and returns where it ends. Otherwise the tree and the error are both nil.
func Parse(text string, p sql.Parser, o ast.ParserOptions) (tree ast.Statement, end int, err error) {
	s := new(dialect.NewScanner(text, o))
	switch first := s.Next(); {
	case first.Is("CREATE"):
		return parseCreate(dialect.ObjectOf(*s), text, compound.Source{Parser: p, Options: o})
	case first.Is("DROP") && s.Accept("FUNCTION"):
		ifExists := s.Accept("IF", "EXISTS")
		n := named(s)
		tree = inject.Change("DROP FUNCTION", func(ctx *sql.Context) error { return n.drop(ctx, ifExists) })
		err = n.err
	case first.Is("ALTER") && s.Peek().IsAny("FUNCTION", "PROCEDURE"):
		alter := name.alterFunction
		if s.Next().Is("PROCEDURE") {
			alter = name.alterProcedure
		}
		n := named(s)
		changes := *s
		new(characteristics).read(s)
		tree = inject.Change("ALTER ROUTINE", func(ctx *sql.Context) error { return alter(n, ctx, changes) })
		err = n.err
	case first.Is("SHOW") && s.Accept("CREATE", "FUNCTION"):
		n := named(s)
		columns := inject.Texts("Function", "sql_mode", "Create Function", "character_set_client", "collation_connection", "Database Collation")
		tree, err = inject.Query("SHOW CREATE FUNCTION", columns, n.showCreate), n.err
	default:
		return nil, 0, nil
	}
	return tree, s.Pos(), err
}

func parseCreate(object dialect.Token, text string, source compound.Source) (ast.Statement, int, error) {
	if object.Is("TRIGGER") {
		return parseTrigger(text, source)
	}
	if !object.IsAny("FUNCTION", "PROCEDURE") {
		return nil, 0, nil
	}
	d, end, err := readDefinition(text, source)
	switch {
	case err != nil:
		return nil, 0, err
	case d.kind == kindFunction:
		return inject.Change("CREATE FUNCTION", func(ctx *sql.Context) error { return create(ctx, *d) }), end, nil
	}
	tree, err := procedureTree(d, source, end)
	return tree, end, err
}

// admit checks that the session may create a routine.
func (l library) admit(d *definition) error {
	user := l.currentUser()
	switch {
	case !l.may(sql.PrivilegeType_CreateRoutine, ""):
		return sqlerr.Number(1044).New("Access denied for user '%s'@'%s' to database '%s'", user.User, user.Address, l.Name())
	case utf8.RuneCountInString(d.name) > maxName:
		return sqlerr.Number(1059).New("Identifier name '%s' is too long", d.name)
	}
	return l.admitDefiner(d)
}

func (l library) admitDefiner(d *definition) error {
	switch _, definerExists := l.account(d.definer); {
	case d.definer.User == "" || d.definer == l.currentUser():
	case !l.mayEverywhere(sql.PrivilegeType_Super):
		return sqlerr.NeedsPrivilege.New("Access denied; you need (at least one of) the SUPER privilege(s) for this operation")
	case !definerExists:
		l.ctx.Warn(errNoDefiner(d).Num, "%s", errNoDefiner(d).Message)
	}
	return nil
}

func create(ctx *sql.Context, d definition) error {
	l, err := openLibrary(ctx, d.database)
	if err != nil {
		return err
	}
	if err := l.admit(&d); err != nil {
		return err
	}
	if d.definer.User == "" {
		d.definer = l.currentUser()
	}
	if _, err := l.find(d.name); err == nil && d.ifMissing {
		ctx.Warn(1304, "FUNCTION %s already exists", d.name)
		return nil
	} else if err == nil && d.orReplace {
		if err := (name{database: d.database, name: d.name}).drop(ctx, false); err != nil {
			return err
		}
	}
	now := ctx.QueryTime()
	return l.SaveStoredFunction(ctx, sql.StoredProcedureDetails{
		Name: d.name, CreateStatement: d.text(), CreatedAt: now, ModifiedAt: now, SqlMode: sql.LoadSqlMode(ctx).String(),
	})
}

// A name is a routine as a statement gives it.
type name struct {
	database, name string
	err            error
}

func named(s *dialect.Scanner) (n name) {
	var ok bool
	if n.database, n.name, ok = s.QualifiedName(); !ok {
		n.err = compound.Unexpected(s.Peek())
	}
	return n
}

func (n name) load(ctx *sql.Context) (library, function, error) {
	l, err := openLibrary(ctx, n.database)
	if err != nil {
		return l, function{}, err
	}
	f, err := l.load(n.name)
	return l, f, err
}

// remove takes a function out of its library, and returns it.
func (n name) remove(ctx *sql.Context) (library, function, error) {
	l, f, err := n.load(ctx)
	if err == nil {
		err = l.require(sql.PrivilegeType_AlterRoutine, f.definition)
	}
	if err == nil {
		err = l.DropStoredFunction(ctx, n.name)
	}
	return l, f, err
}

func (n name) drop(ctx *sql.Context, ifExists bool) error {
	_, _, err := n.remove(ctx)
	if err != nil && ifExists && (sqlerr.Convert(err).Num == 1305 || sql.ErrDatabaseNotFound.Is(err)) {
		ctx.Warn(1305, "FUNCTION %s does not exist", n.name)
		return nil
	}
	return err
}

func (n name) alterFunction(ctx *sql.Context, changes dialect.Scanner) error {
	l, f, err := n.remove(ctx)
	if err != nil {
		return err
	}
	f.read(&changes)
	f.stored.CreateStatement, f.stored.ModifiedAt = f.text(), ctx.QueryTime()
	return l.SaveStoredFunction(ctx, f.stored)
}

func (n name) showCreate(ctx *sql.Context) ([]sql.Row, error) {
	l, f, err := n.load(ctx)
	if err != nil {
		return nil, err
	}
	if !l.knows(f.definition) {
		return nil, l.errMissing(n.name)
	}
	row := sql.Row{f.name, f.stored.SqlMode, nil, textCollation.CharacterSet().Name(), textCollation.Name(), l.collation().Name()}
	if l.mayRead(f.definition) {
		row[2] = f.stored.CreateStatement
	}
	return []sql.Row{row}, nil
}

// textCollation is that of a function's stored text.
const textCollation = sql.Collation_utf8mb4_0900_ai_ci
