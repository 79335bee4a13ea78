package variables

import (
	"context"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// Number reads a variable's value. GMS does not hold a default in the variable's type.
func Number(value any) int64 {
	converted, _, _ := types.Int64.Convert(context.Background(), value)
	n, _ := converted.(int64)
	return n
}

// GlobalNumber returns the value of a global variable.
func GlobalNumber(name string) int64 {
	_, value, _ := sql.SystemVariables.GetGlobal(name)
	return Number(value)
}

// Seconds returns a timeout, which is cut short before it can overflow.
func Seconds(n int64) time.Duration { return time.Duration(min(n, 100*secondsInYear)) * time.Second }
