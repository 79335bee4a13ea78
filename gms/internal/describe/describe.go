// Package describe corrects what GMS says about a table's columns and indexes.
//
// Migration tools compare these answers with a model, letter for letter, and a
// dump is made of them. GMS works each answer out, and the cells in which it
// differs from MySQL are then replaced.
package describe

import (
	"slices"
	"strings"
	"sync"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/information_schema"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/rowexec"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// Build returns the rows of a node that describes tables, and nil for any other.
func Build(ctx *sql.Context, gms *rowexec.BaseBuilder, n sql.Node) (sql.RowIter, error) {
	switch n := n.(type) {
	case *plan.ShowCreateTable:
		return showCreate(ctx, gms, n)
	case *plan.ShowColumns:
		return amend(ctx, gms, n, func(r record) { showColumn(ctx, n, r) })
	case *plan.ShowIndexes:
		return amend(ctx, gms, n, func(r record) { showIndex(n, r) })
	case *plan.ResolvedTable:
		if table, ok := n.UnderlyingTable().(*information_schema.ColumnsTable); ok {
			return listColumns(ctx, gms, n, table)
		}
	}
	return nil, nil
}

// RetypeExplain makes text of two columns of EXPLAIN. GMS declares them numbers and
// puts the word NULL in them, on which clients fail. Its schema is global to the process.
var RetypeExplain = sync.OnceFunc(func() {
	for _, name := range []string{"rows", "filtered"} {
		plan.DescribeSchema[plan.DescribeSchema.IndexOfColName(name)].Type = types.Text
	}
})

func stock(ctx *sql.Context, gms *rowexec.BaseBuilder, n sql.Node) (sql.RowIter, error) {
	alone := *gms
	alone.PriorityBuilder = nil
	return alone.Build(ctx, n, nil)
}

// A record is a row whose cells go by their headings.
type record struct {
	schema sql.Schema
	row    sql.Row
}

func (r record) cell(heading string) *any { return &r.row[r.schema.IndexOfColName(heading)] }

func (r record) text(heading string) string {
	text, _ := (*r.cell(heading)).(string)
	return text
}

func amend(ctx *sql.Context, gms *rowexec.BaseBuilder, n sql.Node, correct func(record)) (sql.RowIter, error) {
	iter, err := stock(ctx, gms, n)
	if err != nil {
		return nil, err
	}
	rows, err := sql.RowIterToRows(ctx, iter)
	schema := n.Schema(ctx)
	for _, row := range rows {
		correct(record{schema, row})
	}
	return sql.RowsToRowIter(rows...), err
}

// showCreate spells the default of an ENUM or a SET. GMS would give its number, as a string.
func showCreate(ctx *sql.Context, gms *rowexec.BaseBuilder, n *plan.ShowCreateTable) (sql.RowIter, error) {
	columns := slices.Clone(n.TargetSchema())
	for i, c := range columns {
		if text, ok := defaultOf(ctx, c).(string); ok && c.Default.IsLiteral() && (types.IsEnum(c.Type) || types.IsSet(c.Type)) {
			columns[i] = c.Copy()
			columns[i].Default = &sql.ColumnDefaultValue{Expr: expression.NewLiteral(text, types.LongText), OutType: types.LongText, Literal: true}
		}
	}
	spelled, err := n.WithTargetSchema(columns)
	if err != nil {
		return nil, err
	}
	return stock(ctx, gms, spelled)
}

func showColumn(ctx *sql.Context, n *plan.ShowColumns, r record) {
	columns := n.TargetSchema()
	c := columns[columns.IndexOfColName(r.text("Field"))]
	if c.HiddenSystem {
		return
	}
	if *r.cell("Extra") = extraOf(c); c.Default.IsLiteral() {
		*r.cell("Default") = defaultOf(ctx, c)
	}
	if t, ok := c.Type.(sql.TypeWithCollation); ok && !types.IsBinaryType(c.Type) {
		if *r.cell("Type") = t.StringWithTableCollation(t.Collation()); n.Full {
			*r.cell("Collation") = t.Collation().Name()
		}
	}
}

func showIndex(n *plan.ShowIndexes, r record) {
	for _, index := range n.IndexesToShow {
		prefixes := index.PrefixLengths()
		if part, _ := (*r.cell("Seq_in_index")).(int); index.ID() == r.text("Key_name") && part <= len(prefixes) && prefixes[part-1] > 0 {
			*r.cell("Sub_part") = int64(prefixes[part-1])
		}
	}
}

func listColumns(ctx *sql.Context, gms *rowexec.BaseBuilder, n sql.Node, table *information_schema.ColumnsTable) (sql.RowIter, error) {
	all, err := table.AllColumns(ctx)
	if err != nil {
		return nil, err
	}
	type name struct{ database, table, column string }
	columns := make(map[name]*sql.Column, len(all))
	for _, c := range all {
		if !strings.EqualFold(c.DatabaseSource, sql.InformationSchemaDatabaseName) {
			columns[name{c.DatabaseSource, c.Source, c.Name}] = c
		}
	}
	return amend(ctx, gms, n, func(r record) {
		if c := columns[name{r.text("TABLE_SCHEMA"), r.text("TABLE_NAME"), r.text("COLUMN_NAME")}]; c != nil {
			*r.cell("COLUMN_DEFAULT"), *r.cell("EXTRA"), *r.cell("GENERATION_EXPRESSION") = defaultOf(ctx, c), extraOf(c), bare(c.Generated)
		}
	})
}
