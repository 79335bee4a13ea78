package routine

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/gms/internal/dialect"
)

// QualifyCalls returns the text of one of a database's views, such
// that its calls find that database's functions. GMS would look for them in the
// current one.
func QualifyCalls(ctx *sql.Context, db holder, text, sqlMode string) string {
	if ctx == nil || ctx.Session == nil || strings.EqualFold(ctx.GetCurrentDatabase(), db.Name()) {
		return text
	}
	var qualified strings.Builder
	done := 0
	s := dialect.NewScanner(text, sql.NewSqlModeFromString(sqlMode).ParserOptions())
	for previous, t := (dialect.Token{}), s.Next(); t.Kind != dialect.End; previous, t = t, s.Next() {
		if !t.IsName() || previous.Is(".") || !s.Peek().Is("(") || isBuiltin(ctx, t.Value()) {
			continue
		}
		if _, stored, _ := db.GetStoredFunction(ctx, t.Value()); stored {
			qualified.WriteString(text[done:t.Pos] + dialect.QuoteName(db.Name()) + ".")
			done = t.Pos
		}
	}
	return qualified.String() + text[done:]
}
