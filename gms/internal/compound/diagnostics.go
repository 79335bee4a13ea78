package compound

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql/types"
)

// diagnostics reads GET DIAGNOSTICS. The one condition that it knows of is the
// last that a handler took.
func (p *parser) diagnostics() step {
	p.AcceptAny("CURRENT", "STACKED")
	p.expect("DIAGNOSTICS")
	if p.Accept("CONDITION") {
		p.Next()
	}
	var steps []step
	for more := true; more; more = p.Accept(",") {
		into := p.target(p.Next().Value())
		p.expect("=")
		read := diagnosticItems[strings.ToUpper(p.Peek().Text)]
		if read == nil {
			p.failSyntax()
		}
		p.Next()
		steps = append(steps, func(c *call) error { return into.set(c, read(c)) })
	}
	return sequence(steps)
}

var diagnosticItems = map[string]func(*call) Value{
	"ROW_COUNT": func(c *call) Value { return Value{c.ctx.GetLastQueryInfo().RowCount.Load(), types.Int64} },
	"NUMBER": func(c *call) Value {
		if c.caught == nil {
			return Value{int64(0), types.Int64}
		}
		return Value{int64(1), types.Int64}
	},
	"MYSQL_ERRNO":       ofCaught(func(c *condition) Value { return Value{int64(c.Num), types.Int64} }),
	"RETURNED_SQLSTATE": ofCaught(func(c *condition) Value { return Value{c.State, types.LongText} }),
	"MESSAGE_TEXT":      ofCaught(func(c *condition) Value { return Value{c.Message, types.LongText} }),
}

func ofCaught(read func(*condition) Value) func(*call) Value {
	return func(c *call) Value {
		if c.caught == nil {
			return Value{Type: types.Null}
		}
		return read(c.caught)
	}
}
