package session

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/compound"
	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/routine"
	"github.com/hamaldb/hamal/gms/internal/upkeep"
)

// parseOwn reads the statements that GMS lacks: those on functions, and the
// upkeep of tables. For any other, the tree and the error are nil.
func parseOwn(text string, multi bool, o ast.ParserOptions) (tree ast.Statement, parsed, rest string, err error) {
	tree, end := upkeep.Parse(text, o)
	if tree == nil {
		if tree, end, err = routine.Parse(text, parser{}, o); tree == nil || err != nil {
			return nil, "", "", err
		}
	}
	after := dialect.NewScanner(text[end:], o)
	ended := after.Accept(";")
	if next := after.Next(); next.Kind == dialect.End {
		return tree, text[:end], "", nil
	} else if !ended || !multi {
		return nil, "", "", compound.Unexpected(next)
	}
	return tree, text[:end], strings.TrimSpace(text[end+1:]), nil
}

// Catalog implements routine.Session and upkeep.Session.
func (s *Session) Catalog() *analyzer.Catalog { return s.engine.analyzer.Catalog }

// InFunction implements routine.Session. Like a trigger's, a function's
// statements see each other's writes, may not commit, and are undone with the
// statement that called it.
func (s *Session) InFunction(database string, account *sql.Client, body func(sql.StatementRunner) error) error {
	defer s.enter(s.enter(frame{readLock: s.frame.readLock, inTrigger: true}))
	if caller := s.GetCurrentDatabase(); caller != database {
		s.SetCurrentDatabase(database)
		defer s.SetCurrentDatabase(caller)
	}
	if account != nil {
		caller, owner := s.Client(), s.owner
		s.SetClient(sql.Client{User: account.User, Address: account.Address, Capabilities: caller.Capabilities})
		defer func() {
			s.SetClient(caller)
			s.owner = owner
		}()
	}
	return body(routineRunner{})
}
