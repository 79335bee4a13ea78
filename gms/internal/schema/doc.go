// Package schema shows a backend.Catalog to go-mysql-server as its databases,
// tables, indexes and editors.
//
// It holds no state beyond a statement, and neither begins nor ends anything.
// The [Session] in each context supplies the transaction, and undoes a statement
// that fails, so DDL that GMS performs in many steps is still atomic.
//
// GMS keeps using a table after it has altered it. So a [Table] follows its own
// transaction's changes, and nobody else's: those make the statement fail with
// backend.ErrStale, to be bound again.
package schema
