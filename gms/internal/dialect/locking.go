package dialect

import (
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// A Locking is what a SELECT's locking clause asks for.
type Locking struct {
	Strength Strength
	OnLocked OnLocked
	Of       []string // the tables or aliases to lock; none means all
}

// Strength says which lock a read takes.
type Strength uint8

// The strengths.
const (
	NoLock Strength = iota
	ForShare
	ForUpdate
)

// OnLocked says what a read does about a row that another transaction holds.
type OnLocked uint8

// The choices.
const (
	Wait OnLocked = iota
	NoWait
	SkipLocked
)

// The stock grammar has OF, NOWAIT and SKIP LOCKED only after FOR UPDATE. So a
// share lock with options passes through it as FOR UPDATE OF shareMark, and the
// mark is taken out of the tree afterwards.
const (
	shareMark = "hamal share lock"
	forShare  = " for share"
)

func shareLock(e *editor) bool {
	switch marked := "FOR UPDATE OF " + QuoteName(shareMark); {
	case e.Accept("OF"):
		e.replace(e.from, e.pos, marked+",")
	case e.Peek().IsAny("NOWAIT", "SKIP"):
		e.replace(e.from, e.pos, marked)
	case e.Peek().IsAny("@", "="): // a user named share
		return false
	default:
		e.replace(e.from, e.pos, "LOCK IN SHARE MODE")
	}
	return true
}

// unmark turns a marked FOR UPDATE back into FOR SHARE.
func unmark(l *ast.Lock) {
	if len(l.Tables) == 0 || l.Tables[0].Name.String() != shareMark {
		return
	}
	options := optionsOf(l)
	l.Tables = l.Tables[1:]
	l.Type = forShare + tableList(l.Tables) + options
}

// LockingOf reads the Lock of a tree that [Parser] made. It may be nil.
func LockingOf(l *ast.Lock) (locking Locking) {
	switch {
	case l == nil || l.Type == "":
		return locking
	case strings.HasPrefix(l.Type, ast.ForUpdateStr):
		locking.Strength = ForUpdate
	default:
		locking.Strength = ForShare
	}
	switch optionsOf(l) {
	case " nowait":
		locking.OnLocked = NoWait
	case " skip locked":
		locking.OnLocked = SkipLocked
	}
	for _, table := range l.Tables {
		locking.Of = append(locking.Of, table.Name.String())
	}
	return locking
}

// optionsOf returns what follows the tables in a clause's text. Its end alone
// would not do, since a table can be named nowait.
func optionsOf(l *ast.Lock) string {
	rest := strings.TrimPrefix(strings.TrimPrefix(l.Type, ast.ForUpdateStr), forShare)
	return strings.TrimPrefix(rest, tableList(l.Tables))
}

func tableList(tables ast.TableNames) string {
	if len(tables) == 0 {
		return ""
	}
	names := make([]string, len(tables))
	for i, table := range tables {
		names[i] = table.String()
	}
	return " of " + strings.Join(names, ", ")
}
