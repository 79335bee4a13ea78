package accounts

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// Guard returns GMS's privilege checks with two holes closed. GMS takes a
// database named a/b for a branch of a, and so lets in whoever has privileges on
// a. And it lets ann@here change the password of ann@there.
func Guard(h sql.AuthorizationHandler) sql.AuthorizationHandler { return guard{h} }

type guard struct{ sql.AuthorizationHandler }

// HandleAuth asks about such a database under a name that no grant can have,
// so only global privileges reach it.
func (g guard) HandleAuth(ctx *sql.Context, state sql.AuthorizationQueryState, auth ast.AuthInformation) error {
	stride := len(auth.TargetNames) // between the names that are of databases
	switch {
	case auth.TargetType == ast.AuthTargetType_DatabaseIdentifiers:
		stride = 1
	case auth.TargetType == ast.AuthTargetType_MultipleTableIdentifiers, auth.AuthType == ast.AuthType_RENAME:
		stride = 2
	case auth.AuthType == ast.AuthType_ALTER_USER:
		if client := ctx.Client(); cmp.Or(auth.TargetNames[1], "%") != client.Address {
			auth.TargetNames = []string{"\x00", ""} // not the caller's own, whatever its name
		}
		return g.AuthorizationHandler.HandleAuth(ctx, state, auth)
	}
	for i := 0; i < len(auth.TargetNames); i += stride {
		if name := cmp.Or(auth.TargetNames[i], ctx.GetCurrentDatabase()); strings.Contains(name, "/") {
			auth.TargetNames = slices.Clone(auth.TargetNames) // they are the syntax tree's
			auth.TargetNames[i] = strings.ReplaceAll(name, "/", "\x00")
		}
	}
	return g.AuthorizationHandler.HandleAuth(ctx, state, auth)
}
