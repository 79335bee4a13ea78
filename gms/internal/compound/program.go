package compound

import (
	"errors"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// A Parameter is a variable that the caller fills.
type Parameter struct {
	Name string
	Type sql.Type
}

// A Source is how a body's text is to be read.
type Source struct {
	Parser    sql.Parser
	Options   ast.ParserOptions
	Collation sql.CollationID // of strings that name none
}

// A Program is a parsed body. It holds its variables, so it runs one call at a time.
type Program struct {
	name       string
	body       step
	parameters []*variable
	result     *variable
	values     sql.Row // of the variables, by index
}

// Parse reads the body at s, and leaves s at its end.
func Parse(s *dialect.Scanner, source Source, name string, parameters []Parameter, returns sql.Type) (*Program, error) {
	p := &parser{Scanner: s, Source: source, program: &Program{name: name}, scope: new(scope)}
	for _, parameter := range parameters {
		if p.scope.variables[fold(parameter.Name)] != nil {
			return nil, sqlerr.Number(1330).New("Duplicate parameter: %s", parameter.Name)
		}
		p.program.parameters = append(p.program.parameters, p.addVariable(parameter.Name, parameter.Type))
	}
	p.program.result = p.program.newVariable(name, returns)
	if p.program.body = p.statement(); p.err == nil && !p.returns {
		return nil, sqlerr.Number(1320).New("No RETURN found in FUNCTION %s", name)
	}
	return p.program, p.err
}

// A Host is what a program runs its SQL on.
type Host struct {
	Runner  sql.StatementRunner
	Catalog sql.Catalog
}

// A call is one run of a program.
type call struct {
	Host
	ctx     *sql.Context
	values  sql.Row
	caught  *condition // the last that a handler took
	handled int        // how many handlers are running
}

// A step is a statement. Besides failures, it returns jumps.
type step func(*call) error

// Run calls the program, and returns its result.
func (p *Program) Run(ctx *sql.Context, host Host, arguments []Value) (any, error) {
	c := &call{Host: host, ctx: ctx, values: p.values}
	defer clear(c.values)
	for i, parameter := range p.parameters {
		if err := parameter.set(c, arguments[i]); err != nil {
			return nil, err
		}
	}
	switch err := p.body(c); {
	case errors.Is(err, errReturn):
		return c.values[p.result.index], nil
	case err != nil:
		return nil, err
	}
	return nil, sqlerr.Number(1321).New("FUNCTION %s ended without RETURN", p.name)
}
