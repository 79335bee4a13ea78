package compound

import (
	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// A cursor reads a finished copy of its query's result, as in MySQL.
type cursor struct {
	name   string
	query  query
	isOpen bool
	Result
}

func (p *parser) declareCursor(name string) *cursor {
	q := p.query(p.until())
	if selection, ok := q.tree.(ast.SelectStatement); !ok {
		p.fail(sqlerr.Number(1322).New("Cursor statement must be a SELECT"))
	} else if selection.GetInto() != nil {
		p.fail(sqlerr.Number(1323).New("Cursor SELECT must not have INTO"))
	}
	return &cursor{name: name, query: q}
}

func (p *parser) cursor() *cursor {
	name := p.name()
	found := find(p.scope, name, func(s *scope) map[string]*cursor { return s.cursors })
	if found == nil {
		p.fail(sql.ErrCursorNotFound.New(name))
	}
	return found
}

func (k *cursor) open(c *call) (err error) {
	if k.isOpen {
		return sql.ErrCursorAlreadyOpen.New(k.name)
	}
	k.Result, err = k.query.run(c)
	k.isOpen = err == nil
	return err
}

func (k *cursor) close(*call) error {
	if !k.isOpen {
		return sql.ErrCursorNotOpen.New(k.name)
	}
	*k = cursor{name: k.name, query: k.query}
	return nil
}

func (s *scope) closeCursors() {
	for _, k := range s.cursors {
		*k = cursor{name: k.name, query: k.query}
	}
}

func (p *parser) fetch() step {
	_ = p.Accept("NEXT", "FROM") || p.Accept("FROM")
	k := p.cursor()
	p.expect("INTO")
	var targets []target
	for more := true; more; more = p.Accept(",") {
		targets = append(targets, p.target(p.name()))
	}
	return func(c *call) error {
		switch {
		case !k.isOpen:
			return sql.ErrCursorNotOpen.New(k.name)
		case len(k.Schema) != len(targets):
			return sqlerr.Number(1328).New("Incorrect number of FETCH variables")
		case len(k.Rows) == 0:
			return noData()
		}
		row := k.Rows[0]
		k.Rows = k.Rows[1:]
		return setRow(c, targets, k.Schema, row)
	}
}
