package routine

import (
	"fmt"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/gms/internal/compound"
	"github.com/hamaldb/hamal/gms/internal/dialect"
)

// A definition is a parsed CREATE FUNCTION, PROCEDURE or TRIGGER.
type definition struct {
	kind                 kind
	database, name       string
	table                string // of a trigger
	orReplace, ifMissing bool
	definer              sql.Client // with no User, whoever runs the statement
	characteristics
	*compound.Program

	definerText, parametersText, returnsText, characteristicsText, bodyText string
}

// A kind is a sort of routine, as SQL names it.
type kind string

const (
	kindFunction  kind = "FUNCTION"
	kindProcedure kind = "PROCEDURE"
	kindEvent     kind = "EVENT"
)

type characteristics struct {
	deterministic bool
	invoker       bool
	access        string
	comment       string
}

const containsSQL = "CONTAINS SQL"

// readName reads a CREATE as far as the end of its name.
func readName(text string, source compound.Source) (*definition, *dialect.Scanner, error) {
	d, s := new(definition), new(dialect.NewScanner(dialect.ResolveComments(text, source.Options), source.Options))
	s.Accept("CREATE")
	d.orReplace = s.Accept("OR", "REPLACE")
	if from := s.Pos(); s.Accept("DEFINER", "=") {
		d.definer.User, d.definer.Address = s.Account()
		d.definerText = s.Since(from)
	}
	d.kind = kind(strings.ToUpper(s.Next().Text))
	d.ifMissing = s.Accept("IF", "NOT", "EXISTS")
	var named bool
	if d.database, d.name, named = s.QualifiedName(); !named {
		return nil, nil, compound.Unexpected(s.Peek())
	}
	return d, s, nil
}

// readDefinition reads the function or procedure that text starts with, and returns where it ends.
func readDefinition(text string, source compound.Source) (_ *definition, end int, err error) {
	d, s, err := readName(text, source)
	if err != nil {
		return nil, 0, err
	}
	if !s.Accept("(") {
		return nil, 0, compound.Unexpected(s.Peek())
	}

	signature, from := compound.Signature{Name: d.name}, s.Pos()
	if signature.Parameters, err = readParameters(s, source, d.kind == kindProcedure); err != nil {
		return nil, 0, err
	}
	if d.parametersText = s.Since(from); !s.Accept(")") || d.kind == kindFunction && !s.Accept("RETURNS") {
		return nil, 0, compound.Unexpected(s.Peek())
	}
	if d.kind == kindFunction {
		d.returnsText = typeText(s)
		if signature.Returns, err = source.Type(d.returnsText); err != nil {
			return nil, 0, err
		}
	}
	from, d.access = s.Pos(), containsSQL
	d.read(s)
	d.characteristicsText = s.Since(from)

	from = s.Peek().Pos
	if d.Program, err = compound.Parse(s, source, signature); err != nil {
		return nil, 0, err
	}
	d.bodyText = s.Since(from)
	return d, s.Pos(), nil
}

func readParameters(s *dialect.Scanner, source compound.Source, directed bool) (all []compound.Parameter, err error) {
	for more := !s.Peek().Is(")"); more; more = s.Accept(",") {
		p := compound.Parameter{In: true}
		if direction := s.Peek(); directed && s.AcceptAny("IN", "OUT", "INOUT") {
			p.In, p.Out = !direction.Is("OUT"), !direction.Is("IN")
		}
		if !s.Peek().IsName() {
			return nil, compound.Unexpected(s.Peek())
		}
		p.Name = s.Next().Value()
		if p.Type, err = source.Type(typeText(s)); err != nil {
			return nil, err
		}
		all = append(all, p)
	}
	return all, nil
}

// typeText passes a type. Nothing marks its end, so it goes by the words that can continue one.
func typeText(s *dialect.Scanner) string {
	from := s.Next().Pos
	for {
		switch {
		case s.Accept("("):
			s.CloseGroup()
		case s.Accept("CHARACTER", "SET"), s.AcceptAny("CHARSET", "COLLATE"):
			s.Next()
		case !s.AcceptAny("UNSIGNED", "SIGNED", "ZEROFILL", "PRECISION", "VARYING", "BINARY", "CHAR", "CHARACTER", "VARCHAR", "VARBINARY"):
			return s.Since(from)
		}
	}
}

// read changes those characteristics that come next.
func (c *characteristics) read(s *dialect.Scanner) {
	for {
		switch {
		case s.Accept("LANGUAGE", "SQL"):
		case s.Accept("DETERMINISTIC"):
			c.deterministic = true
		case s.Accept("NOT", "DETERMINISTIC"):
			c.deterministic = false
		case s.Accept("SQL", "SECURITY", "INVOKER"):
			c.invoker = true
		case s.Accept("SQL", "SECURITY", "DEFINER"):
			c.invoker = false
		case s.Accept("COMMENT"):
			if s.Peek().Kind != dialect.String {
				return
			}
			c.comment = s.Next().Value()
		case !c.readAccess(s):
			return
		}
	}
}

func (c *characteristics) readAccess(s *dialect.Scanner) bool {
	for _, access := range []string{containsSQL, "NO SQL", "READS SQL DATA", "MODIFIES SQL DATA"} {
		if s.Accept(strings.Fields(access)...) {
			c.access = access
			return true
		}
	}
	return false
}

// text returns the statement that is stored for a function or an altered procedure, laid out as MySQL shows it.
func (d *definition) text() string {
	var b strings.Builder
	fmt.Fprintf(&b, "CREATE DEFINER=%s@%s %s %s(%s)", dialect.QuoteName(d.definer.User),
		dialect.QuoteName(d.definer.Address), d.kind, dialect.QuoteName(d.name), d.parametersText)
	if d.kind == kindFunction {
		b.WriteString(" RETURNS " + d.returnsText)
	}
	b.WriteString("\n")
	line := func(wanted bool, text string) {
		if wanted {
			b.WriteString("    " + text + "\n")
		}
	}
	line(d.access != containsSQL, d.access)
	line(d.deterministic, "DETERMINISTIC")
	line(d.invoker, "SQL SECURITY INVOKER")
	line(d.comment != "", "COMMENT "+dialect.QuoteString(d.comment))
	return b.String() + d.bodyText
}
