package accounts

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/inject"
)

// GMS keeps locked accounts out, but does not parse the ALTER USER that locks one.

// A Session has the grant tables that its statements change.
type Session interface{ Accounts() *Accounts }

// Parse reads the first statement of text if it is ALTER USER ... ACCOUNT LOCK
// or UNLOCK, and returns where it ends. Otherwise the tree is nil.
func Parse(text string, o ast.ParserOptions) (tree ast.Statement, end int) {
	s := dialect.NewScanner(text, o)
	if !s.Accept("ALTER", "USER") {
		return nil, 0
	}
	ifExists := s.Accept("IF", "EXISTS")
	user, host := s.Account()
	locked := s.Accept("ACCOUNT", "LOCK")
	if !locked && !s.Accept("ACCOUNT", "UNLOCK") {
		return nil, 0
	}
	name := plan.UserName{Name: user, Host: host}
	return inject.Change("ALTER USER", func(ctx *sql.Context) error {
		a := ctx.Session.(Session).Accounts()
		if err := a.Require(ctx, sql.PrivilegeType_CreateUser); err != nil {
			return err
		}
		return a.change(ctx, []plan.UserName{name}, func(d draft) error {
			switch found := d.contents().users; {
			case len(found) == 0 && !ifExists:
				return sql.ErrUserAlterFailure.New(name.String("'"))
			case len(found) > 0 && !found[0].IsEphemeral:
				found[0].Locked = locked
			}
			return nil
		})
	}), s.Pos()
}
