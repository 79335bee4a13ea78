package compound

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
)

// A Firing says when a trigger runs.
type Firing uint8

// The zero Firing is for a body that is no trigger's.
const (
	Before Firing = iota + 1
	After
)

// The rows that a trigger can name.
const (
	OldRow = "old"
	NewRow = "new"
)

// field returns the variable for NEW.column or OLD.column, or nil if the name is
// something else. The first mention of a field adds it to the parameters.
func (p *parser) field(row, column string) *variable {
	if row = fold(row); p.program.Firing == 0 || row != OldRow && row != NewRow {
		return nil
	}
	program := p.program
	if i := slices.IndexFunc(program.Parameters, func(f Parameter) bool { return f.Row == row && strings.EqualFold(f.Name, column) }); i >= 0 {
		return program.parameters[i]
	}
	v := program.newVariable(column, nil)
	program.Parameters = append(program.Parameters, Parameter{Row: row, Name: column, In: true})
	program.parameters = append(program.parameters, v)
	return v
}

// written notes that a variable is assigned to, and refuses a field that cannot be.
func (p *Program) written(v *variable) error {
	i := slices.Index(p.parameters, v)
	switch {
	case i < 0 || p.Firing == 0:
		return nil
	case p.Parameters[i].Row == OldRow:
		return sql.ErrInvalidUpdateOfOldRow.New()
	case p.Firing == After:
		return sql.ErrInvalidUpdateInAfterTrigger.New()
	}
	p.Parameters[i].Out = true
	return nil
}

// receive gives a field its column's type and its value. A value that does not fit
// stays as it came: the trigger may yet replace it, or the statement forgive it.
func (v *variable) receive(c *call, from Value) {
	v.typ, c.values[v.index] = from.Type, from.Value
	_ = v.set(c, from)
}
