package routine

import (
	"fmt"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/gms/internal/compound"
	"github.com/hamaldb/hamal/gms/internal/dialect"
)

// A definition is a parsed CREATE FUNCTION.
type definition struct {
	database, name       string
	orReplace, ifMissing bool
	definer              sql.Client // with no User, whoever runs the statement
	parameters           []compound.Parameter
	returns              sql.Type
	characteristics
	program *compound.Program

	parametersText, returnsText, bodyText string
}

type characteristics struct {
	deterministic bool
	invoker       bool
	access        string
	comment       string
}

const containsSQL = "CONTAINS SQL"

// readStart reads from after CREATE to after FUNCTION, if that is what is created.
func readStart(s *dialect.Scanner) (d definition, ok bool) {
	d.orReplace = s.Accept("OR", "REPLACE")
	if s.Accept("DEFINER", "=") {
		d.definer.User, d.definer.Address = s.Account()
	}
	return d, s.Accept("FUNCTION")
}

// readDefinition reads the CREATE FUNCTION that text starts with, and returns where it ends.
func readDefinition(text string, source compound.Source) (_ *definition, end int, err error) {
	s := new(dialect.NewScanner(dialect.ResolveComments(text, source.Options), source.Options))
	s.Accept("CREATE")
	d, ok := readStart(s)
	d.ifMissing = s.Accept("IF", "NOT", "EXISTS")
	if ok {
		d.database, d.name, ok = s.QualifiedName()
	}
	if !ok || !s.Accept("(") {
		return nil, 0, compound.Unexpected(s.Peek())
	}

	from := s.Pos()
	for more := !s.Peek().Is(")"); more; more = s.Accept(",") {
		name := s.Next()
		if !name.IsName() {
			return nil, 0, compound.Unexpected(name)
		}
		t, err := source.Type(typeText(s))
		if err != nil {
			return nil, 0, err
		}
		d.parameters = append(d.parameters, compound.Parameter{Name: name.Value(), Type: t})
	}
	if d.parametersText = s.Since(from); !s.Accept(")", "RETURNS") {
		return nil, 0, compound.Unexpected(s.Peek())
	}
	d.returnsText = typeText(s)
	if d.returns, err = source.Type(d.returnsText); err != nil {
		return nil, 0, err
	}
	d.access = containsSQL
	d.read(s)

	from = s.Peek().Pos
	if d.program, err = compound.Parse(s, source, d.name, d.parameters, d.returns); err != nil {
		return nil, 0, err
	}
	d.bodyText = s.Since(from)
	return &d, s.Peek().Pos, nil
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

// text returns the statement that is stored, laid out as MySQL shows it.
func (d *definition) text() string {
	var b strings.Builder
	fmt.Fprintf(&b, "CREATE DEFINER=%s@%s FUNCTION %s(%s) RETURNS %s\n", dialect.QuoteName(d.definer.User),
		dialect.QuoteName(d.definer.Address), dialect.QuoteName(d.name), d.parametersText, d.returnsText)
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
