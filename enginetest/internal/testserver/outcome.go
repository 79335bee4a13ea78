package testserver

import (
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-sql-driver/mysql"
)

var errUnanswered = errors.New("no answer yet")

// An Outcome is a server's answer to one statement: an error, rows or a count.
type Outcome struct {
	Err      error
	Rows     [][]string // nil unless the statement returns rows; NULL is "NULL"
	Affected int64
}

func fromResult(result sql.Result, err error) Outcome {
	if err != nil {
		return Outcome{Err: err}
	}
	affected, err := result.RowsAffected()
	return Outcome{Affected: affected, Err: err}
}

func fromRows(rows *sql.Rows, err error) Outcome {
	if err != nil {
		return Outcome{Err: err}
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return Outcome{Err: err}
	}
	values, targets := make([]sql.NullString, len(columns)), make([]any, len(columns))
	for i := range values {
		targets[i] = &values[i]
	}
	all := [][]string{}
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return Outcome{Err: err}
		}
		cells := make([]string, len(values))
		for i, value := range values {
			cells[i] = "NULL"
			if value.Valid {
				cells[i] = value.String
			}
		}
		all = append(all, cells)
	}
	return Outcome{Rows: all, Err: rows.Err()}
}

// String spells the outcome as scenarios do.
func (o Outcome) String() string {
	refusal, refused := errors.AsType[*mysql.MySQLError](o.Err)
	switch {
	case refused:
		return fmt.Sprintf("error %d %s %s", refusal.Number, refusal.SQLState[:], refusal.Message)
	case errors.Is(o.Err, errUnanswered):
		return "blocks"
	case o.Err != nil:
		return "broken " + o.Err.Error()
	case o.Rows == nil:
		return fmt.Sprintf("affected %d", o.Affected)
	case len(o.Rows) == 0:
		return "none"
	}
	rows := make([]string, len(o.Rows))
	for i, cells := range o.Rows {
		rows[i] = "(" + strings.Join(cells, ",") + ")"
	}
	return strings.Join(rows, " ")
}

// Matches reports whether the outcome is any of the expectations in want, which
// " | " separates. "ok" is any success. For a failure, leading words suffice, so
// "error" is any error and "error 1205" leaves the SQLSTATE open.
func (o Outcome) Matches(want string) bool {
	got := o.String()
	for one := range strings.SplitSeq(want, " | ") {
		if one == got || one == "ok" && o.Err == nil || o.Err != nil && strings.HasPrefix(got, one+" ") {
			return true
		}
	}
	return false
}

// Refused reports whether err is a server's error with one of these numbers.
func Refused(err error, numbers ...uint16) bool {
	refusal, ok := errors.AsType[*mysql.MySQLError](err)
	return ok && slices.Contains(numbers, refusal.Number)
}

// MySQL's numbers for the errors after which a transaction may be tried again.
const (
	RecordChanged = 1020
	Deadlock      = 1213
)
