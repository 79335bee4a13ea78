package dialect

import (
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// vetPartitions refuses a statement that names partitions of a table. No table has
// any, and GMS would take the whole table for them.
func vetPartitions(tree ast.Statement) error {
	var tables ast.TableExprs
	named := false
	switch n := tree.(type) {
	case *ast.Select:
		tables = n.From
	case *ast.Update:
		tables = n.TableExprs
	case *ast.Delete:
		tables, named = n.TableExprs, len(n.Partitions) > 0
	}
	for _, table := range tables {
		if table, ok := table.(*ast.AliasedTableExpr); ok && len(table.Partitions) > 0 {
			named = true
		}
	}
	if named {
		return sqlerr.Number(1747).New("PARTITION () clause on non partitioned table")
	}
	return nil
}
