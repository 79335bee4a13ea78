package compound

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/mysql"

	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// A condition is an error or a warning, as a handler sees it.
type condition struct {
	*mysql.SQLError
	warning bool // with no handler, the program goes on
}

func noData() *mysql.SQLError {
	return sqlerr.Number(1329).New("No data - zero rows fetched, selected, or processed")
}

// The classes of SQLSTATE that are not exceptions.
const (
	classSuccess  = "00"
	classWarning  = "01"
	classNotFound = "02"
)

// A pattern picks conditions by one of its fields. With none, it is SQLEXCEPTION.
type pattern struct {
	number int
	state  string
	class  string
}

// fit returns how closely the pattern describes a condition, or 0 if it does not.
func (p pattern) fit(c *condition) int {
	class := c.State[:2]
	switch {
	case p.number != 0 && p.number == c.Num:
		return 3
	case p.state == c.State:
		return 2
	case p.class == class, p == pattern{} && class > classNotFound:
		return 1
	}
	return 0
}

func (p *parser) pattern() pattern {
	switch next := p.Peek(); {
	case p.Accept("SQLEXCEPTION"):
		return pattern{}
	case p.Accept("SQLWARNING"):
		return pattern{class: classWarning}
	case p.Accept("NOT", "FOUND"):
		return pattern{class: classNotFound}
	case p.Accept("SQLSTATE"):
		p.Accept("VALUE")
		state := p.Next().Value()
		if len(state) != 5 || state[:2] == classSuccess || strings.Trim(state, "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ") != "" {
			p.fail(sqlerr.Number(1407).New("Bad SQLSTATE: '%s'", state))
		}
		return pattern{state: state}
	case next.Kind == dialect.Number:
		number, _ := strconv.Atoi(p.Next().Text)
		if number <= 0 {
			p.fail(sqlerr.Number(1525).New("Incorrect CONDITION value: '%s'", next.Text))
		}
		return pattern{number: number}
	}
	name := p.name()
	if found := find(p.scope, name, func(s *scope) map[string]*pattern { return s.conditions }); found != nil {
		return *found
	}
	p.fail(sql.ErrDeclareConditionNotFound.New(name))
	return pattern{}
}

type handler struct {
	pattern
	body step
	exit *jump // nil for CONTINUE
}

func (p *parser) declareHandler(exit *jump) {
	var patterns []pattern
	for more := true; more; more = p.Accept(",") {
		patterns = append(patterns, p.pattern())
	}
	// Its body sees the block's names, but neither its handlers nor any label.
	block, labels := p.scope, p.labels
	p.scope, p.labels = &scope{outer: block.outer, variables: block.variables, cursors: block.cursors, conditions: block.conditions}, nil
	body := p.statement()
	p.scope, p.labels = block, labels
	for _, pattern := range patterns {
		if slices.ContainsFunc(block.handlers, func(h handler) bool { return h.pattern == pattern }) {
			p.fail(sqlerr.Number(1413).New("Duplicate handler declared in the same block"))
		}
		block.handlers = append(block.handlers, handler{pattern, body, exit})
	}
}

// guard offers a step's failure to the handlers in scope.
func (s *scope) guard(inner step) step {
	return func(c *call) error { return s.handle(c, inner(c)) }
}

// handle returns nil if the program is to go on with its next statement.
func (s *scope) handle(c *call, err error) error {
	if _, jumps := errors.AsType[*jump](err); err == nil || jumps || c.ctx.Err() != nil {
		return err
	}
	raised, ok := errors.AsType[*condition](err)
	if !ok {
		raised = &condition{SQLError: sqlerr.Convert(err)}
	}
	for ; s != nil; s = s.outer {
		if len(s.handlers) == 0 {
			continue
		}
		best := slices.MaxFunc(s.handlers, func(a, b handler) int { return a.fit(raised) - b.fit(raised) })
		if best.fit(raised) > 0 {
			return best.run(c, raised)
		}
	}
	if raised.warning {
		c.ctx.Warn(raised.Num, "%s", raised.Message)
		return nil
	}
	return err
}

func (h handler) run(c *call, raised *condition) error {
	outer := c.caught
	c.caught = raised
	c.handled++
	err := h.body(c)
	if c.handled--; c.handled > 0 {
		c.caught = outer
	}
	if err == nil && h.exit != nil {
		return h.exit
	}
	return err
}

// signal reads SIGNAL, or RESIGNAL.
func (p *parser) signal(again bool) step {
	var state string
	if !again || !p.Peek().EndsStatement() && !p.Peek().Is("SET") {
		if state = p.pattern().state; state == "" {
			p.fail(sqlerr.Number(1646).New("SIGNAL/RESIGNAL can only use a CONDITION defined with SQLSTATE"))
		}
	}
	items := map[string]*formula{}
	for more := p.Accept("SET"); more; more = p.Accept(",") {
		name := strings.ToUpper(p.name())
		p.expect("=")
		items[name] = p.expression(",")
	}
	return func(c *call) error {
		var raised mysql.SQLError
		if again {
			if c.handled == 0 {
				return sqlerr.Number(1645).New("RESIGNAL when handler not active")
			}
			raised = *c.caught.SQLError
		}
		if state != "" {
			fresh := userDefined(state)
			raised = mysql.SQLError{Num: fresh.Num, State: state, Message: cmp.Or(raised.Message, fresh.Message)}
		}
		if err := cmp.Or(readItem(c, items["MESSAGE_TEXT"], types.LongText, func(text string) { raised.Message = text }),
			readItem(c, items["MYSQL_ERRNO"], types.Uint16, func(n uint16) { raised.Num = int(n) })); err != nil {
			return err
		}
		if raised.State[:2] == classWarning {
			return &condition{SQLError: &raised, warning: true}
		}
		return &raised
	}
}

func userDefined(state string) *mysql.SQLError {
	switch state[:2] {
	case classWarning:
		return sqlerr.Number(1642).New("Unhandled user-defined warning condition")
	case classNotFound:
		return sqlerr.Number(1643).New("Unhandled user-defined not found condition")
	}
	return sqlerr.Number(1644).New("Unhandled user-defined exception condition")
}

// readItem passes on the value of a SIGNAL's item, if the statement has that item.
func readItem[T any](c *call, item *formula, t sql.Type, use func(T)) error {
	if item == nil {
		return nil
	}
	v, err := item.evaluate(c)
	if err != nil {
		return err
	}
	value, err := v.as(c.ctx, t, "SIGNAL")
	if err != nil {
		return err
	}
	typed, ok := value.(T)
	if !ok {
		return sqlerr.Number(1231).New("An item of SIGNAL can't be set to the value of 'NULL'")
	}
	use(typed)
	return nil
}
