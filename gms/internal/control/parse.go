package control

import (
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/dialect"
)

// Parse reads the first statement of text, and returns the offset at which it
// ends, before any semicolon. The command is nil if the statement is of
// another kind or malformed; either way it is left to the general parser.
func Parse(text string, o ast.ParserOptions) (c Command, end int) {
	p := parser{dialect.NewScanner(text, o)}
	if c = p.command(); c == nil {
		return nil, 0
	}
	switch next := p.Next(); {
	case next.Kind == dialect.End:
		return c, len(text)
	case next.Is(";"):
		return c, next.Pos
	}
	return nil, 0
}

type parser struct{ dialect.Scanner }

func (p *parser) command() Command {
	switch first := p.Next(); {
	case first.Is("BEGIN"):
		p.Accept("WORK")
		return Begin{}
	case first.Is("START") && p.Accept("TRANSACTION"):
		return p.start()
	case first.Is("COMMIT"):
		p.Accept("WORK")
		return p.end(true)
	case first.Is("ROLLBACK"):
		p.Accept("WORK")
		if !p.Accept("TO") {
			return p.end(false)
		}
		p.Accept("SAVEPOINT")
		if name, ok := p.name(); ok {
			return RollbackTo{name}
		}
	case first.Is("SAVEPOINT"):
		if name, ok := p.name(); ok {
			return Savepoint{name}
		}
	case first.Is("RELEASE") && p.Accept("SAVEPOINT"):
		if name, ok := p.name(); ok {
			return Release{name}
		}
	case first.Is("SET"):
		return p.set()
	case first.Is("XA"):
		return p.xa()
	case first.Is("UNLOCK") && (p.Accept("TABLES") || p.Accept("TABLE")):
		return Unlock{}
	case first.Is("SHOW") && p.Accept("ENGINE", "INNODB", "STATUS"):
		return EngineStatus{}
	}
	return nil
}

func (p *parser) name() (string, bool) {
	t := p.Next()
	return t.Value(), t.Kind == dialect.Word || t.Kind == dialect.QuotedName
}

func (p *parser) start() Command {
	var b Begin
	for first := true; ; first = false {
		switch {
		case p.Accept("WITH", "CONSISTENT", "SNAPSHOT"):
			b.Snapshot = true
		case p.access(&b.ReadOnly):
		case first:
			return b
		default:
			return nil
		}
		if !p.Accept(",") {
			return b
		}
	}
}

// access reads READ ONLY or READ WRITE, of which a statement may have one.
func (p *parser) access(readOnly *Choice) bool {
	switch {
	case *readOnly != Unsaid:
		return false
	case p.Accept("READ", "ONLY"):
		*readOnly = Yes
	case p.Accept("READ", "WRITE"):
		*readOnly = No
	}
	return *readOnly != Unsaid
}

func (p *parser) end(commit bool) Command {
	e := End{Commit: commit}
	if p.Accept("AND", "CHAIN") {
		e.Chain = Yes
	} else if p.Accept("AND", "NO", "CHAIN") {
		e.Chain = No
	}
	if p.Accept("NO", "RELEASE") {
		e.Release = No
	} else if e.Chain != Yes && p.Accept("RELEASE") {
		e.Release = Yes
	}
	return e
}

func (p *parser) set() Command {
	var s SetTransaction
	switch {
	case p.Peek().Kind == dialect.Variable:
		return p.setForNext()
	case p.Accept("GLOBAL"):
		s.Scope = Global
	case p.Accept("SESSION"), p.Accept("LOCAL"):
		s.Scope = Session
	}
	if !p.Accept("TRANSACTION") {
		return nil
	}
	for {
		if s.Level == "" && p.Accept("ISOLATION", "LEVEL") {
			if s.Level = p.level(); s.Level == "" {
				return nil
			}
		} else if !p.access(&s.ReadOnly) {
			return nil
		}
		if !p.Accept(",") {
			return s
		}
	}
}

func (p *parser) level() Level {
	switch {
	case p.Accept("READ", "UNCOMMITTED"):
		return ReadUncommitted
	case p.Accept("READ", "COMMITTED"):
		return ReadCommitted
	case p.Accept("REPEATABLE", "READ"):
		return RepeatableRead
	case p.Accept("SERIALIZABLE"):
		return Serializable
	}
	return ""
}

// setForNext reads SET @@transaction_isolation = '...'. Written so, with no
// scope, this one variable means the next transaction and not the session.
func (p *parser) setForNext() Command {
	name := strings.ToLower(p.Next().Text)
	if name != "@@transaction_isolation" && name != "@@tx_isolation" || !p.Accept("=") {
		return nil
	}
	switch level := Level(strings.ToUpper(p.Next().Value())); level {
	case ReadUncommitted, ReadCommitted, RepeatableRead, Serializable:
		return SetTransaction{Level: level}
	}
	return nil
}
