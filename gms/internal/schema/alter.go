package schema

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
)

var _ interface {
	sql.CheckTable
	sql.CheckAlterableTable
	sql.CollationAlterableTable
	sql.CommentAlterableTable
} = (*Table)(nil)

// draft returns the transaction, and a copy of the table's definition to edit.
func (t *Table) draft(ctx *sql.Context) (*backend.Tx, backend.Definition, error) {
	tx, err := txOf(ctx)
	if err != nil {
		return nil, backend.Definition{}, err
	}
	d, err := t.stored(ctx).Draft()
	return tx, d, err
}

// alter makes a change that leaves the rows as they are.
func (t *Table) alter(ctx *sql.Context, edit func(*backend.Definition) error) error {
	tx, d, err := t.draft(ctx)
	if err != nil {
		return err
	}
	if err := edit(&d); err != nil {
		return err
	}
	_, err = tx.Alter(ctx, t.stored(ctx), d)
	t.stored(ctx)
	return Explain(err)
}

// ModifyComment implements sql.CommentAlterableTable.
func (t *Table) ModifyComment(ctx *sql.Context, comment string) error {
	return t.alter(ctx, func(d *backend.Definition) error {
		d.Comment = backend.Text(comment)
		return nil
	})
}

// ModifyDefaultCollation implements sql.CollationAlterableTable.
func (t *Table) ModifyDefaultCollation(ctx *sql.Context, collation sql.CollationID) error {
	return t.alter(ctx, func(d *backend.Definition) error {
		d.Collation = collation.Name()
		return nil
	})
}

// GetChecks implements sql.CheckTable.
func (t *Table) GetChecks(ctx *sql.Context) (checks []sql.CheckDefinition, _ error) {
	for _, c := range t.stored(ctx).Definition().Checks {
		checks = append(checks, sql.CheckDefinition{Name: c.Name, CheckExpression: string(c.Expression), Enforced: c.Enforced})
	}
	return checks, nil
}

func checkAt(d *backend.Definition, name string) int {
	return slices.IndexFunc(d.Checks, func(c backend.Check) bool { return strings.EqualFold(c.Name, name) })
}

// CreateCheck implements sql.CheckAlterableTable.
func (t *Table) CreateCheck(ctx *sql.Context, check *sql.CheckDefinition) error {
	return t.alter(ctx, func(d *backend.Definition) error {
		name := check.Name
		for n := 1; check.Name == "" && (n == 1 || checkAt(d, name) >= 0); n++ {
			name = t.Name() + "_chk_" + strconv.Itoa(n)
		}
		if checkAt(d, name) >= 0 {
			return sql.ErrDuplicateCheckName.New(name)
		}
		d.Checks = append(d.Checks, backend.Check{Name: name, Expression: backend.Text(check.CheckExpression), Enforced: check.Enforced})
		return nil
	})
}

// DropCheck implements sql.CheckAlterableTable.
func (t *Table) DropCheck(ctx *sql.Context, name string) error {
	return t.alter(ctx, func(d *backend.Definition) error {
		at := checkAt(d, name)
		if at < 0 {
			return fmt.Errorf("check '%s' was not found on the table", name)
		}
		d.Checks = slices.Delete(d.Checks, at, at+1)
		return nil
	})
}
