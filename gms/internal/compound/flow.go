package compound

import (
	"errors"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"

	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// A jump unwinds steps as an error does, until it reaches the one it belongs to.
type jump struct{ name string }

func (j *jump) Error() string { return j.name }

var errReturn = &jump{"RETURN"}

// A label is a block or loop, whether or not it has a name.
type label struct {
	name           string
	loops          bool
	leave, iterate *jump
}

func (p *parser) findLabel(name string) *label {
	if i := slices.IndexFunc(p.labels, func(l *label) bool { return l.name == fold(name) }); i >= 0 && name != "" {
		return p.labels[i]
	}
	return nil
}

func (p *parser) labelled(name string) step {
	if p.findLabel(name) != nil {
		p.fail(sql.ErrLoopRedefinition.New(name))
	}
	l := &label{name: fold(name), loops: !p.Peek().Is("BEGIN"), leave: &jump{"LEAVE"}, iterate: &jump{"ITERATE"}}
	p.labels = append(p.labels, l)
	var body step
	if p.Accept("BEGIN") {
		body = p.block(l)
	} else {
		body = p.loop(l)
	}
	p.labels = p.labels[:len(p.labels)-1]
	if name != "" && p.Peek().IsName() {
		if end := p.name(); fold(end) != l.name {
			p.fail(sqlerr.Number(1310).New("End-label %s without match", end))
		}
	}
	return func(c *call) error {
		if err := body(c); !errors.Is(err, l.leave) {
			return err
		}
		return nil
	}
}

func (p *parser) block(l *label) step {
	s := &scope{outer: p.scope, exit: l.leave}
	p.scope = s
	body := sequence([]step{p.declarations(), p.statements("END")})
	p.scope = s.outer
	p.expect("END")
	return func(c *call) error {
		defer s.closeCursors()
		return body(c)
	}
}

func (p *parser) loop(l *label) step {
	var body step
	switch {
	case p.Accept("LOOP"):
		body = p.statements("END")
		p.expect("END", "LOOP")
	case p.Accept("WHILE"):
		test := p.leaveIf(l, false, "DO")
		p.expect("DO")
		body = sequence([]step{test, p.statements("END")})
		p.expect("END", "WHILE")
	default:
		p.expect("REPEAT")
		body = p.statements("UNTIL")
		p.expect("UNTIL")
		body = sequence([]step{body, p.leaveIf(l, true, "END")})
		p.expect("END", "REPEAT")
	}
	return func(c *call) error {
		for c.ctx.Err() == nil {
			if err := body(c); err != nil && !errors.Is(err, l.iterate) {
				return err
			}
		}
		return c.ctx.Err()
	}
}

// leaveIf reads a loop's condition. After one that fails, a CONTINUE handler
// goes on from the end of the loop.
func (p *parser) leaveIf(l *label, leaveOn bool, stop string) step {
	test, s := p.expression(stop), p.scope
	return func(c *call) error {
		holds, err := test.holds(c)
		if err == nil && holds != leaveOn {
			return nil
		}
		if err = s.handle(c, err); err != nil {
			return err
		}
		return l.leave
	}
}

func (p *parser) jump(iterate bool) step {
	name := p.name()
	l, verb := p.findLabel(name), "LEAVE"
	if iterate {
		verb = "ITERATE"
	}
	if l == nil || iterate && !l.loops {
		p.fail(sql.ErrLoopLabelNotFound.New(verb, name))
		return nil
	}
	if iterate {
		return func(*call) error { return l.iterate }
	}
	return func(*call) error { return l.leave }
}

func (p *parser) returnStatement() step {
	if p.returns = true; !p.inFunction() {
		p.fail(sqlerr.Number(1313).New("RETURN is only allowed in a FUNCTION"))
	}
	return sequence([]step{assign(p.expression(), p.program.result), func(*call) error { return errReturn }})
}

// A choice is the branches of an IF or a CASE.
type choice struct {
	scope     *scope
	subject   *formula // of CASE x WHEN ...
	tests     []*formula
	branches  []step
	otherwise step
}

func (p *parser) ifStatement() step {
	ch := p.branches("ELSEIF")
	p.expect("END", "IF")
	return ch.run
}

func (p *parser) caseStatement() step {
	var subject *formula
	if !p.Peek().Is("WHEN") {
		subject = p.expression("WHEN")
	}
	p.expect("WHEN")
	ch := p.branches("WHEN")
	p.expect("END", "CASE")
	if ch.subject = subject; ch.otherwise == nil {
		ch.otherwise = p.scope.guard(func(*call) error { return sqlerr.Number(1339).New("Case not found for CASE statement") })
	}
	return ch.run
}

func (p *parser) branches(next string) *choice {
	ch := &choice{scope: p.scope}
	for more := true; more; more = p.Accept(next) {
		ch.tests = append(ch.tests, p.expression("THEN"))
		p.expect("THEN")
		ch.branches = append(ch.branches, p.statements(next, "ELSE", "END"))
	}
	if p.Accept("ELSE") {
		ch.otherwise = p.statements("END")
	}
	return ch
}

func (ch *choice) run(c *call) error {
	branch, err := ch.choose(c)
	if err != nil || branch == nil {
		return ch.scope.handle(c, err)
	}
	return branch(c)
}

func (ch *choice) choose(c *call) (_ step, err error) {
	var subject Value
	if ch.subject != nil {
		if subject, err = ch.subject.evaluate(c); err != nil {
			return nil, err
		}
	}
	for i, test := range ch.tests {
		v, err := test.evaluate(c)
		if err == nil && ch.subject != nil {
			v.Value, err = expression.NewEquals(subject.literal(), v.literal()).Eval(c.ctx, nil)
		}
		if err != nil {
			return nil, err
		}
		if holds, err := isTrue(c.ctx, v.Value); holds || err != nil {
			return ch.branches[i], err
		}
	}
	return ch.otherwise, nil
}

func isTrue(ctx *sql.Context, value any) (bool, error) {
	if value == nil {
		return false, nil
	}
	return sql.ConvertToBool(ctx, value)
}
