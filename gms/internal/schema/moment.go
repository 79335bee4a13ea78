package schema

import (
	"context"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/backend"
)

// A moment is the catalog as one statement sees it. GMS lists definitions by
// taking their names and then looking each one up, with no lock, and fails if one
// has gone meanwhile. So a statement that lists freezes the catalog first.
type moment struct{ frozen *backend.Catalog }

type momentKey struct{}

// WithMoment returns the context for one binding of a statement. A SHOW freezes
// the catalog now, and any other statement when it names information_schema.
func WithMoment(ctx context.Context, catalog *backend.Catalog, tree ast.Statement) context.Context {
	ctx = context.WithValue(ctx, momentKey{}, new(moment))
	if _, lists := tree.(*ast.Show); lists {
		freeze(ctx, catalog)
	}
	return ctx
}

func freeze(ctx context.Context, catalog *backend.Catalog) {
	if m, ok := ctx.Value(momentKey{}).(*moment); ok && m.frozen == nil {
		m.frozen = catalog.Frozen()
	}
}

// seenBy returns the catalog that a statement has frozen, or else the live one.
func seenBy(ctx *sql.Context, live *backend.Catalog) *backend.Catalog {
	if ctx != nil {
		if m, ok := ctx.Value(momentKey{}).(*moment); ok && m.frozen != nil {
			return m.frozen
		}
	}
	return live
}
