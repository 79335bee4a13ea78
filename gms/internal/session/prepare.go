package session

import (
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/syntax"
)

// prepare is the PREPARE statement. Binding has already checked its text.
func (r *run) prepare(n *plan.PrepareQuery) error {
	text := n.PrepStmt.Expr
	if name, ok := strings.CutPrefix(text, "@"); ok {
		_, value, err := r.session.GetUserVariable(r.ctx, name)
		if err != nil {
			return err
		}
		if text, _, err = types.ConvertToCollatedString(r.ctx, value, types.LongText); err != nil {
			return err
		}
	}
	tree, _, _, err := syntax.Parser{}.Parse(r.ctx, text, false)
	if err == nil {
		err = r.session.HoldStatement()
	}
	if err == nil {
		r.session.PrepareQuery(n.Name, tree)
	}
	return err
}

// deallocate reports whether there was such a statement.
func (s *Session) deallocate(name string) bool {
	_, ok := s.GetPreparedQuery(name)
	if ok {
		s.UnprepareQuery(name)
		s.ReleaseStatement()
	}
	return ok
}

// resolvePrepared replaces an EXECUTE with the statement that it names, which
// is what decides how it treats the transaction.
func (r *run) resolvePrepared() error {
	if prepare, ok := r.statement.tree.(*ast.Prepare); ok {
		r.session.deallocate(prepare.Name) // even if it fails, or EXECUTE would run the old one
	}
	execute, ok := r.statement.tree.(*ast.Execute)
	if !ok {
		return nil
	}
	tree, ok := r.session.GetPreparedQuery(execute.Name)
	if !ok {
		return sql.ErrUnknownPreparedStatement.New(execute.Name)
	}
	r.statement = fromTree(r.statement.text, tree)
	r.args = arguments{values: map[string]sql.Expression{}}
	for i, name := range execute.VarList {
		t, value, err := r.session.GetUserVariable(r.ctx, strings.TrimPrefix(name, "@"))
		if err != nil {
			return err
		}
		if value == nil {
			t = types.Null
		} else if value, _, err = t.Promote().Convert(r.ctx, value); err != nil {
			return err
		}
		r.args.values["v"+strconv.Itoa(i+1)] = expression.NewLiteral(value, t)
	}
	return nil
}
