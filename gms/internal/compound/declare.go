package compound

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"
	kinds "gopkg.in/src-d/go-errors.v1"
)

// A scope is what one block declares.
type scope struct {
	outer      *scope
	exit       *jump // out of the block
	variables  map[string]*variable
	cursors    map[string]*cursor
	conditions map[string]*pattern
	handlers   []handler
}

// find looks a name up in one of the tables of a scope, and of those around it.
func find[T any](s *scope, name string, table func(*scope) map[string]*T) *T {
	for name = fold(name); s != nil; s = s.outer {
		if found := table(s)[name]; found != nil {
			return found
		}
	}
	return nil
}

func (s *scope) variable(name string) *variable {
	return find(s, name, func(s *scope) map[string]*variable { return s.variables })
}

// declare adds a name to a table.
func declare[T any](p *parser, table *map[string]*T, name string, thing *T, duplicate *kinds.Kind) {
	if (*table)[fold(name)] != nil {
		p.fail(duplicate.New(name))
	}
	if *table == nil {
		*table = map[string]*T{}
	}
	(*table)[fold(name)] = thing
}

func (p *parser) addVariable(name string, t sql.Type) *variable {
	v := p.program.newVariable(name, t)
	declare(p, &p.scope.variables, name, v, sql.ErrDeclareVariableDuplicate)
	return v
}

// declarations reads those that open a block, and returns what sets its variables.
func (p *parser) declarations() step {
	var steps []step
	for p.Accept("DECLARE") {
		switch {
		case p.Accept("CONTINUE", "HANDLER", "FOR"):
			p.declareHandler(nil)
		case p.Accept("EXIT", "HANDLER", "FOR"):
			p.declareHandler(p.scope.exit)
		default:
			steps = append(steps, p.declareName(p.name()))
		}
		p.expect(";")
	}
	return sequence(steps)
}

func (p *parser) declareName(name string) step {
	s := p.scope
	if p.Accept("CURSOR", "FOR") {
		if len(s.handlers) > 0 {
			p.fail(sql.ErrDeclareCursorOrderInvalid.New())
		}
		declare(p, &s.cursors, name, p.declareCursor(name), sql.ErrDeclareCursorDuplicate)
		return nil
	}
	if len(s.handlers)+len(s.cursors) > 0 {
		p.fail(p.misplaced())
	}
	if p.Accept("CONDITION", "FOR") {
		declare(p, &s.conditions, name, new(p.pattern()), sql.ErrDeclareConditionDuplicate)
		return nil
	}

	names := []string{name}
	for p.Accept(",") {
		names = append(names, p.name())
	}
	t, err := p.Type(p.until("DEFAULT"))
	if err != nil {
		p.fail(err)
	}
	var initial *formula
	if p.Accept("DEFAULT") {
		initial = p.expression()
	}
	var variables []target
	for _, name := range names {
		variables = append(variables, p.addVariable(name, t))
	}
	if initial == nil {
		return func(c *call) error { return setAll(c, variables, Value{Type: types.Null}) }
	}
	return s.outer.guard(assign(initial, variables...))
}

// Type reads the type of a variable, a parameter or a result.
func (s Source) Type(text string) (sql.Type, error) {
	tree, err := s.Parser.ParseSimple("CREATE TABLE t (c " + text + ")")
	table, ok := tree.(*ast.DDL)
	if err != nil || !ok || table.TableSpec == nil || len(table.TableSpec.Columns) != 1 {
		return nil, syntaxError("syntax error in the type '%.80s'", text)
	}
	return types.ColumnTypeToType(&table.TableSpec.Columns[0].Type)
}

// misplaced returns the error for a declaration, whose name has been passed, that comes too late.
func (p *parser) misplaced() error {
	switch next := p.Peek(); {
	case next.Is("CONDITION"):
		return sql.ErrDeclareConditionOrderInvalid.New()
	case next.Is("CURSOR"):
		return sql.ErrDeclareCursorOrderInvalid.New()
	case next.Is("HANDLER"):
		return sql.ErrDeclareHandlerOrderInvalid.New()
	}
	return sql.ErrDeclareVariableOrderInvalid.New()
}
