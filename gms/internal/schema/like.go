package schema

import (
	"cmp"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/backend"
)

// CompleteLike gives a bound CREATE TABLE ... LIKE the indexes of its model. GMS
// forgets their kinds and prefixes, and all of them if a column is virtual. It
// returns any other statement as it is.
func CompleteLike(ctx *sql.Context, catalog *backend.Catalog, tree ast.Statement, bound sql.Node) sql.Node {
	ddl, _ := tree.(*ast.DDL)
	n, ok := bound.(*plan.CreateTable)
	if !ok || ddl == nil || ddl.OptLike == nil || len(ddl.OptLike.LikeTables) != 1 || ddl.TableSpec != nil {
		return bound
	}
	name := ddl.OptLike.LikeTables[0]
	database := Database{catalog, cmp.Or(name.DbQualifier.String(), ctx.GetCurrentDatabase())}
	model, ok := database.find(ctx, name.Name.String())
	if !ok {
		return bound
	}
	spec := &plan.TableSpec{
		Schema:    sql.NewPrimaryKeySchema(n.TargetSchema(), slices.Clone(model.Order().Columns())...),
		ChDefs:    n.Checks(),
		Collation: n.Collation,
		TableOpts: map[string]any{"comment": string(model.Definition().Comment)},
	}
	for _, x := range model.Indexes() {
		def := &sql.IndexDef{Name: x.Name, Constraint: constraints[x.Kind], Comment: string(x.Comment)}
		for _, p := range x.Parts {
			def.Columns = append(def.Columns, sql.IndexColumn{Name: p.Column, Length: int64(p.Prefix)})
		}
		spec.IdxDefs = append(spec.IdxDefs, def)
	}
	return plan.NewCreateTable(n.Database(), n.Name(), n.IfNotExists(), n.Temporary(), spec)
}
