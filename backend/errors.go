package backend

import (
	"errors"
	"fmt"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/mysql"

	"github.com/hamaldb/hamal/engine"
)

var (
	// ErrStale says that a table has been altered or dropped since it was looked
	// up. Undo the statement, and look it up again.
	ErrStale = errors.New("table definition has changed")
	// ErrExists says that an object's name is taken.
	ErrExists = errors.New("name is taken")
)

// A DuplicateError says that a row would share a unique key with another.
type DuplicateError struct {
	Table *Table
	Index *Index
	Row   sql.Row // holds at least the key's columns

	rival engine.Location
}

func (e *DuplicateError) Error() string {
	return fmt.Sprintf("duplicate key in index %s of %s", e.Index.Name, e.Table.Name())
}

// Unwrap returns engine.ErrDuplicate.
func (e *DuplicateError) Unwrap() error { return engine.ErrDuplicate }

// Rival returns the newest version of the row that has the key, and locks it.
func (e *DuplicateError) Rival(tx *Tx) (sql.Row, error) {
	tuple, err := e.Table.heap.Get(tx.tx, e.rival, engine.Exclusive)
	if err != nil {
		return nil, err
	}
	return e.Table.decode(e.Table.whole, tuple)
}

// refusal returns the error that MySQL gives for a definition it will not take.
func refusal(number int, format string, args ...any) error {
	return mysql.NewSQLError(number, "42000", format, args...)
}
