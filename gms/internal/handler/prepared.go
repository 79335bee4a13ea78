package handler

import (
	"math"

	"github.com/dolthub/vitess/go/mysql"

	"github.com/hamaldb/hamal/gms/internal/cache"
	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/protocol"
	"github.com/hamaldb/hamal/gms/internal/session"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// maxPlaceholders is the most that the protocol can count.
const maxPlaceholders = math.MaxUint16

// A prepared is a statement that the client holds a handle to.
type prepared struct {
	text       string
	shape      *cache.Shape       // nil if it has none
	statement  *session.Statement // nil for as long as the cache does without it
	parameters *protocol.Parameters
}

func (c *connection) prepare(text string) error {
	p := &prepared{text: text, shape: c.shapeOf(text)}
	count, columns, err := c.describe(p)
	if err != nil {
		return err
	}
	if err := c.session.HoldStatement(); err != nil {
		return err
	}
	for c.lastID++; c.lastID == 0 || c.statements[c.lastID] != nil; {
		c.lastID++
	}
	c.statements[c.lastID], p.parameters = p, protocol.NewParameters(count)
	c.setStatus(false)
	c.wire.WritePrepared(c.lastID, count, columns)
	return nil
}

func (c *connection) describe(p *prepared) (placeholders int, _ protocol.Columns, err error) {
	if placeholders = c.placeholders(p); placeholders > maxPlaceholders {
		return 0, nil, sqlerr.TooManyPlaceholders.New("Prepared statement contains too many placeholders")
	}
	if p.shape != nil {
		if columns, known := c.session.DescribeCached(p.shape); known {
			return placeholders, columns, nil
		}
	}
	if p.statement, _, err = c.session.Parse(p.text, false); err != nil {
		return 0, nil, err
	}
	ctx := c.session.NewContext(c.ctx)
	schema, err := c.session.Describe(ctx, p.statement)
	return placeholders, protocol.NewColumns(ctx, schema), err
}

func (c *connection) placeholders(p *prepared) int {
	if p.shape != nil {
		return p.shape.Placeholders()
	}
	n := 0
	s := dialect.NewScanner(p.text, c.session.ParserOptions())
	for t := s.Next(); t.Kind != dialect.End; t = s.Next() {
		if t.Is("?") {
			n++
		}
	}
	return n
}

func errUnknownStatement(id uint32) error {
	return sqlerr.UnknownStatement.New("Unknown prepared statement handler (%d) given to EXECUTE", id)
}

func (c *connection) execute(body []byte) error {
	id, body := protocol.SplitID(body)
	p := c.statements[id]
	if p == nil {
		return errUnknownStatement(id)
	}
	defer p.parameters.Reset()
	arguments, err := p.parameters.Decode(body)
	if err != nil {
		return err
	}
	if ran, err := c.executeCached(p, arguments); ran {
		return err
	}
	if p.statement == nil {
		if p.statement, _, err = c.session.ParseWith(p.shape.Options, p.text, false); err != nil {
			return err
		}
	}
	return c.run(p.statement, session.Literals(arguments), protocol.Binary, false)
}

// tend does the lesser commands on a prepared statement. The first two have no
// reply, not even an error.
func (c *connection) tend(command byte, body []byte) error {
	id, body := protocol.SplitID(body)
	switch p := c.statements[id]; {
	case command == mysql.ComStmtClose:
		if p != nil {
			delete(c.statements, id)
			c.session.ReleaseStatement()
		}
	case command == mysql.ComStmtSendLongData:
		if p != nil {
			p.parameters.AddPiece(body, c.session.Limits().Packet)
		}
	case p == nil:
		return errUnknownStatement(id)
	case command == mysql.ComStmtFetch:
		return sqlerr.NoOpenCursor.New("The statement (%d) has no open cursor.", id)
	default:
		p.parameters.Reset()
		c.writeOK()
	}
	return nil
}
