// Package direct runs the statements that applications send most, straight on
// package backend.
//
// GMS binds and analyzes a statement anew on every run, which costs several
// times what the storage engine does. Here that happens once for a statement's
// shape. The result is a Plan that only needs values, and that works on rows as
// they are stored: nothing is decoded that can be compared, sorted or sent
// without.
//
// It must never change an answer, so it does only what leaves no doubt.
//
//   - Names, privileges and the result's columns come from GMS's own plans for
//     the shape (compile.go), and so does any choice between indexes (access.go).
//   - A column is compared only with a value that it could hold exactly
//     (constant.go). No rule of coercion is written a second time.
//   - Anything computed is computed by GMS's own expressions (formula.go).
//   - When a value is of any other sort, or a write would warn or be refused,
//     the run gives up with ErrDeclined. Its caller undoes it and takes the
//     stock path. A query gives up before its first row, or not at all.
package direct
