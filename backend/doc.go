// Package backend keeps relations in an engine.Store: the catalog, the rows of
// each table, and the indexes that must change with them.
//
// It is not meant for outside programs, which come in through packages gms and
// engine. It exports what the rest of this module needs, and that may change in
// any release. What it stores does not.
//
// A table is one heap of rows and one tree for each index. Every table has a
// tree that gives its rows their order: the primary key's, or else one over a
// hidden row number. Other indexes end their keys with that tree's key.
//
// The catalog is the store's root heap, one tuple for each [Object], so DDL is
// as atomic as any other change. It is read once, at [Open]. After that a lookup
// reads an immutable copy in memory and takes no lock.
//
// A [Table] is one definition of a table, and never changes. DDL makes a new
// one while it holds the table's exclusive lock, and retires the old one before
// it lets go. So a Table that is current once [Tx.Lock] returns stays current
// until the transaction ends, and one that is not gives [ErrStale].
//
// docs/row-format.md gives the bytes.
package backend
