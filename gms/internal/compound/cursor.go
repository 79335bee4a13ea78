package compound

import (
	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// A cursor reads a finished copy of its query's result, as in MySQL.
type cursor struct {
	query  query
	isOpen bool
	schema sql.Schema
	rows   []sql.Row
}

func (p *parser) declareCursor() *cursor {
	q := p.query(p.until())
	if selection, ok := q.tree.(ast.SelectStatement); !ok {
		p.fail(sqlerr.Number(1322).New("Cursor statement must be a SELECT"))
	} else if selection.GetInto() != nil {
		p.fail(sqlerr.Number(1323).New("Cursor SELECT must not have INTO"))
	}
	return &cursor{query: q}
}

func (p *parser) cursor() *cursor {
	name := p.name()
	found := find(p.scope, name, func(s *scope) map[string]*cursor { return s.cursors })
	if found == nil {
		p.fail(sqlerr.Number(1324).New("Undefined CURSOR: %s", name))
	}
	return found
}

func (k *cursor) open(c *call) (err error) {
	if k.isOpen {
		return sqlerr.Number(1325).New("Cursor is already open")
	}
	k.schema, k.rows, err = k.query.run(c)
	k.isOpen = err == nil
	return err
}

func errNotOpen() error { return sqlerr.Number(1326).New("Cursor is not open") }

func (k *cursor) close(*call) error {
	if !k.isOpen {
		return errNotOpen()
	}
	*k = cursor{query: k.query}
	return nil
}

func (s *scope) closeCursors() {
	for _, k := range s.cursors {
		*k = cursor{query: k.query}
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
			return errNotOpen()
		case len(k.schema) != len(targets):
			return sqlerr.Number(1328).New("Incorrect number of FETCH variables")
		case len(k.rows) == 0:
			return noData()
		}
		row := k.rows[0]
		k.rows = k.rows[1:]
		return setRow(c, targets, k.schema, row)
	}
}
