package schema

import (
	"errors"
	"fmt"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
)

// A duplicateKey is the cause inside GMS's error for a duplicate key.
type duplicateKey struct{ err *backend.DuplicateError }

// Error returns the key as GMS shows it.
func (d duplicateKey) Error() string {
	var values []string
	for _, column := range d.err.Index.Columns() {
		values = append(values, fmt.Sprint(d.err.Row[column]))
	}
	return "[" + strings.Join(values, ",") + "]"
}

// Message returns what MySQL says, from which applications learn the key's name.
func (d duplicateKey) Message() string {
	e, ctx := d.err, sql.NewEmptyContext()
	var values []string
	for i, column := range e.Index.Columns() {
		text := fmt.Sprint(e.Row[column])
		if v, err := e.Table.Definition().Columns[column].Type.SQL.SQL(ctx, nil, e.Row[column]); err == nil {
			text = v.ToString()
		}
		if prefix := e.Index.Parts[i].Prefix; prefix > 0 {
			text = fmt.Sprintf("%.*s", prefix, text)
		}
		values = append(values, text)
	}
	return fmt.Sprintf("Duplicate entry '%.192s' for key '%s.%s'", strings.Join(values, "-"), e.Table.Name(), e.Index.Name)
}

// Explain gives a duplicate key the kind by which GMS knows it.
func Explain(err error) error {
	duplicate, ok := errors.AsType[*backend.DuplicateError](err)
	switch {
	case !ok:
		return err
	case duplicate.Index.Kind == backend.Primary:
		return sql.ErrPrimaryKeyViolation.Wrap(duplicateKey{duplicate})
	}
	return sql.ErrUniqueKeyViolation.Wrap(duplicateKey{duplicate})
}

// upsertError hands GMS the rival row, to update or replace.
func upsertError(tx *backend.Tx, duplicate *backend.DuplicateError) error {
	rival, err := duplicate.Rival(tx)
	if err != nil {
		return err
	}
	return sql.NewUniqueKeyErr(duplicateKey{duplicate}.Error(), duplicate.Index.Kind == backend.Primary, rival)
}
