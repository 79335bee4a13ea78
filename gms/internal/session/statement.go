package session

import (
	"context"
	"errors"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/control"
	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/monitor"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
	"github.com/hamaldb/hamal/gms/internal/syntax"
)

// A Statement is parsed, and can be run many times by the session that parsed it.
type Statement struct {
	text    string
	class   class
	counter monitor.Counter
	command control.Command // for class command
	tree    ast.Statement   // for the rest; nil if there were only comments
}

// A class groups the statements that treat transactions alike.
type class uint8

const (
	classOther      class = iota // touches no rows: SHOW, USE, EXPLAIN
	classCommand                 // see package control
	classSelect                  // the only class whose rows are streamed
	classSet                     // may have subqueries
	classWrite                   // changes rows
	classCall                    // its inner statements begin and end one by one
	classDefinition              // commits first, and is a transaction of its own
	classTemporary               // defines a temporary table, within the transaction
	classFlush                   // commits first, and changes nothing
	classLockTables
)

// Parse parses text. With multi it parses only the first statement, and
// returns the rest.
func (s *Session) Parse(text string, multi bool) (st *Statement, rest string, err error) {
	return s.ParseWith(s.settings.parser, text, multi)
}

// ParseWith is Parse under options that the session may since have changed.
func (s *Session) ParseWith(o ast.ParserOptions, text string, multi bool) (st *Statement, rest string, err error) {
	defer s.Recover(&err)
	if command, end := control.Parse(text, o); command != nil {
		if rest = dialect.After(text, end); multi || rest == "" {
			return fromCommand(text[:end], command), rest, nil
		}
	}
	tree, text, rest, err := syntax.Parser{}.ParseWithOptions(context.Background(), text, ';', multi, o)
	switch {
	case err == nil:
		return fromTree(text, tree), rest, nil
	case errors.Is(err, ast.ErrEmpty):
		return &Statement{text: text}, rest, nil
	case !sqlerr.IsNumbered(err):
		err = sql.ErrSyntaxError.New(err.Error())
	}
	s.ClearWarnings() // as binding it would have
	return nil, "", err
}

// Adopt returns the statement for a tree that some other parser made from text.
func (s *Session) Adopt(text string, tree ast.Statement) *Statement {
	tree, text = syntax.Adopt(text, tree, s.settings.parser)
	return fromTree(text, tree)
}

func fromTree(text string, tree ast.Statement) *Statement {
	if command := control.FromTree(tree); command != nil {
		return fromCommand(text, command)
	}
	return &Statement{text: text, class: classOf(tree), counter: counterOf(tree), tree: tree}
}

func fromCommand(text string, command control.Command) *Statement {
	st := &Statement{text: text, class: classCommand, command: command}
	switch c := command.(type) {
	case control.Begin:
		st.counter = monitor.Begins
	case control.End:
		if st.counter = monitor.Rollbacks; c.Commit {
			st.counter = monitor.Commits
		}
	}
	return st
}

func counterOf(tree ast.Statement) monitor.Counter {
	switch n := tree.(type) {
	case ast.SelectStatement:
		return monitor.Selects
	case *ast.Insert:
		if n.Action == ast.ReplaceStr {
			return monitor.Replaces
		}
		return monitor.Inserts
	case *ast.Update:
		return monitor.Updates
	case *ast.Delete:
		return monitor.Deletes
	}
	return monitor.OtherStatements
}

func classOf(tree ast.Statement) class {
	switch n := tree.(type) {
	case ast.SelectStatement:
		return classSelect
	case *ast.Set:
		return classSet
	case *ast.Insert, *ast.Update, *ast.Delete, *ast.Load:
		return classWrite
	case *ast.Call:
		return classCall
	case *ast.DDL:
		if n.Temporary {
			return classTemporary
		}
		return classDefinition
	case *ast.AlterTable, *ast.DBDDL, *ast.Analyze, *ast.CreateSpatialRefSys,
		*ast.CreateUser, *ast.RenameUser, *ast.DropUser, *ast.CreateRole, *ast.DropRole,
		*ast.GrantPrivilege, *ast.GrantRole, *ast.GrantProxy, *ast.RevokePrivilege, *ast.RevokeRole, *ast.RevokeProxy:
		return classDefinition
	case *ast.Flush:
		return classFlush
	case *ast.LockTables:
		return classLockTables
	case ast.InjectedStatement:
		if _, defines := n.Statement.(interface{ Defines() }); defines {
			return classDefinition
		}
	}
	return classOther
}

// readLock returns how the statement locks the tables that it only reads.
//
// InnoDB share-locks them in anything but a SELECT, so that what is written
// follows from rows that are still so at commit. Below REPEATABLE READ it reads
// a snapshot instead, but for just three kinds of statement.
func (st *Statement) readLock(level control.Level) engine.LockMode {
	var spared bool
	switch n := st.tree.(type) {
	case *ast.Set, *ast.Delete, *ast.Load, *ast.Call:
	case *ast.Insert:
		_, spared = n.Rows.(ast.SelectStatement)
	case *ast.Update:
		_, spared = n.TableExprs[0].(*ast.AliasedTableExpr)
		spared = spared && len(n.TableExprs) == 1
	case *ast.DDL:
		if n.OptSelect == nil {
			return engine.NoLock
		}
		spared = true
	default:
		return engine.NoLock
	}
	if spared && !locksGaps(level) {
		return engine.NoLock
	}
	return engine.Share
}

func (st *Statement) upserts() bool {
	switch n := st.tree.(type) {
	case *ast.Insert:
		return len(n.OnDup) > 0 || n.Action == ast.ReplaceStr
	case *ast.Load:
		return n.IgnoreOrReplace == ast.ReplaceStr
	}
	return false
}
