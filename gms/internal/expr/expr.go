// Package expr has what several packages need to know of GMS's expressions, and of the plans that hold them.
package expr

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
)

// Is reports whether e is a T.
func Is[T sql.Expression](e sql.Expression) bool {
	_, is := e.(T)
	return is
}

// Has reports whether e or any part of it is a T. It does not look into subqueries.
func Has[T sql.Expression](e sql.Expression) bool {
	return Is[T](e) || slices.ContainsFunc(e.Children(), Has[T])
}
