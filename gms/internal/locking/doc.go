// Package locking works out which scans of a plan must lock, and tells them.
//
// GMS knows nothing of locks. It drops a SELECT's locking clause while binding,
// and never tells the scan under an UPDATE that it feeds a write. So:
//
//   - KeepClauses runs on a syntax tree, and copies each locking clause into
//     its SELECT's WHERE, where binding keeps it.
//   - ApplyClauses runs on the bound plan, before anything is rearranged, and
//     moves each clause from there onto the tables that it covers. The mark is
//     part of the table, so it follows wherever the analyzer puts it.
//   - ShowRanges, AvoidShortcuts, AllowNesting and Coster steer the analyzer to
//     plans that read few rows, since a scan locks all that it reads.
//   - Uses runs on the finished plan. It marks the targets of writes, and lists
//     the tables whose metadata locks the statement needs.
//   - WithFilter runs as iterators are built, and lets a scan free the rows
//     that its WHERE refuses. At the same time InOrder lets a LIMIT stop it,
//     and ByKeys narrows it to the answers of a subquery.
//
// A plan belongs to one run of one statement, so it is marked in place.
package locking
