package schema

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/mysql"

	"github.com/hamaldb/hamal/backend"
)

// ConvertTable is ALTER TABLE ... CONVERT TO CHARACTER SET, for which GMS would
// change only the table's default.
func ConvertTable(ctx *sql.Context, n *plan.AlterTableCollation) (sql.RowIter, error) {
	name := n.Table.(sql.Nameable).Name()
	table, _, err := n.Database().GetTableInsensitive(ctx, name)
	if err != nil {
		return nil, err
	}
	t, ok := table.(*Table)
	if !ok {
		return nil, sql.ErrAlterTableCollationNotSupported.New(name)
	}
	return sql.RowsToRowIter(sql.Row{types.NewOkResult(0)}), t.ModifyStoredCollation(ctx, n.Collation)
}

// ModifyStoredCollation implements sql.CollationAlterableTable. It gives the
// collation to every column that is not binary.
func (t *Table) ModifyStoredCollation(ctx *sql.Context, collation sql.CollationID) error {
	if err := t.checkEncodable(ctx, collation.CharacterSet()); err != nil {
		return err
	}
	return t.rebuild(ctx, func(d *backend.Definition) (err error) {
		d.Collation = collation.Name()
		for i := 0; i < len(d.Columns) && err == nil; i++ {
			if c, ok := d.Columns[i].Type.SQL.(sql.TypeWithCollation); ok && c.Collation() != sql.Collation_binary {
				d.Columns[i].Type.SQL, err = c.WithNewCollation(collation)
			}
		}
		return err
	})
}

// checkEncodable refuses a character set that lacks some character of the table's text.
func (t *Table) checkEncodable(ctx *sql.Context, to sql.CharacterSetID) error {
	if to == sql.CharacterSet_utf8mb4 {
		return nil
	}
	encoder, stored, number := to.Encoder(), t.stored(ctx), 0
	if encoder == nil {
		return sql.ErrCharSetNotYetImplementedTemp.New(to.Name())
	}
	tx, err := txOf(ctx)
	if err != nil {
		return err
	}
	return stored.Order().Reader(nil).Each(ctx, tx, func(row sql.Row) error {
		number++
		for i, v := range row {
			if text, ok := v.(string); ok {
				if _, fits := encoder.Encode([]byte(text)); !fits {
					return mysql.NewSQLError(mysql.ERTruncatedWrongValueForField, mysql.SSUnknownSQLState,
						"Incorrect string value: %+.32q for column '%s' at row %d", text, stored.Definition().Columns[i].Name, number)
				}
			}
		}
		return nil
	})
}
