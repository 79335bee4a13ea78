package compound

import (
	"errors"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// A Signature is what a body takes and gives.
type Signature struct {
	Name       string
	Parameters []Parameter
	Returns    sql.Type // nil but for a function
	Firing     Firing
}

// A Parameter is a variable that the caller fills, reads afterwards, or both.
// Those of a trigger are the fields that it names, and have their columns' types.
type Parameter struct {
	Row     string // of a field: new or old
	Name    string
	Type    sql.Type
	In, Out bool
}

// A Source is how a body's text is to be read.
type Source struct {
	Parser  sql.Parser
	Options ast.ParserOptions
}

// A Program is a parsed body. It holds its variables, so it runs one call at a time.
type Program struct {
	Signature
	body       step
	variables  []*variable
	parameters []*variable
	result     *variable
	values     sql.Row // by index
	collated   bool
}

// Parse reads the body at s, and leaves s at its end.
func Parse(s *dialect.Scanner, source Source, signature Signature) (*Program, error) {
	p := &parser{Scanner: s, Source: source, program: &Program{Signature: signature}, scope: new(scope)}
	for _, parameter := range signature.Parameters {
		if p.scope.variable(parameter.Name) != nil {
			return nil, sqlerr.Number(1330).New("Duplicate parameter: %s", parameter.Name)
		}
		p.program.parameters = append(p.program.parameters, p.addVariable(parameter.Name, parameter.Type))
	}
	if p.inFunction() {
		p.program.result = p.program.newVariable(signature.Name, signature.Returns)
	}
	if p.program.body = p.statement(); p.err == nil && p.inFunction() && !p.returns {
		return nil, sqlerr.Number(1320).New("No RETURN found in FUNCTION %s", signature.Name)
	}
	return p.program, p.err
}

// A Host is what a program runs its SQL on.
type Host struct {
	Runner    sql.StatementRunner
	Catalog   sql.Catalog
	Collation sql.CollationID // of the strings whose types name none
}

// A Result is the rows that a SELECT or a SHOW in a procedure gave.
type Result struct {
	Schema sql.Schema
	Rows   []sql.Row
}

// An Outcome is what a run leaves.
type Outcome struct {
	Value      any     // of a function
	Parameters []Value // as they ended
	Results    []Result
	Last       types.OkResult // of the last statement that gave no rows
}

// Nested is what the rows of a CALL have, so that its results can become the caller's.
type Nested interface{ Results() []Result }

// A call is one run of a program.
type call struct {
	Host
	Outcome
	ctx     *sql.Context
	values  sql.Row
	caught  *condition // the last that a handler took
	handled int        // how many handlers are running
}

// A step is a statement. Besides failures, it returns jumps.
type step func(*call) error

// Run calls the program, with an argument for each parameter.
func (p *Program) Run(ctx *sql.Context, host Host, arguments []Value) (Outcome, error) {
	if !p.collated {
		for _, v := range p.variables {
			v.typ = Collate(v.typ, host.Collation)
		}
		p.collated = true
	}
	c := &call{Host: host, ctx: ctx, values: p.values}
	defer clear(c.values)
	for i, parameter := range p.Parameters {
		if parameter.Row != "" {
			p.parameters[i].receive(c, arguments[i])
		} else if parameter.In {
			if err := p.parameters[i].set(c, arguments[i]); err != nil {
				return Outcome{}, err
			}
		}
	}

	switch err := p.body(c); {
	case errors.Is(err, errReturn):
		return Outcome{Value: c.values[p.result.index]}, nil
	case err != nil:
		return Outcome{}, err
	case p.Returns != nil:
		return Outcome{}, sqlerr.Number(1321).New("FUNCTION %s ended without RETURN", p.Name)
	}
	for _, v := range p.parameters {
		c.Parameters = append(c.Parameters, Value{c.values[v.index], v.typ})
	}
	return c.Outcome, nil
}

// Collate gives a string type a collation, unless it has one.
func Collate(t sql.Type, collation sql.CollationID) sql.Type {
	if text, ok := t.(sql.TypeWithCollation); ok && text.Collation() == sql.Collation_Unspecified {
		if collated, err := text.WithNewCollation(collation); err == nil {
			return collated
		}
	}
	return t
}
