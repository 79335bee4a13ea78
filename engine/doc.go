// Package engine is Hamal's storage engine, without SQL.
//
// A [Store] is a directory. It holds heaps, and each heap has any number of
// trees. A [Heap] keeps tuples, which are byte strings, each at a [Location]
// that it has for life. A [Tree] is an ordered index from keys to those
// locations. All reading and writing happens in a [Tx].
//
// A new store has one heap, [Store.Root]. Keep there the ids of the others.
//
// Commit returns once the transaction is on disk. After a crash, [Open] brings
// back every committed transaction and no other.
//
// Plain reads come from a snapshot, take no row locks and never wait for a
// writer. Writes, and reads that ask for a [LockMode], lock rows, wait for each
// other and see the newest version. Locking scans also lock the gaps between
// keys, which keeps phantoms out.
//
// # Beyond the basics
//
// A program with one heap and a few trees needs only the calls in the example.
// The rest are for building a database on top:
//
//   - Large changes: [Heap.Fill], [Tx.InBulk].
//   - Planning queries: [Tree.Estimate], [Tree.Sample].
//   - Sequences that no rollback takes back: [Heap.UpdateCounter].
//   - SQL's isolation, exactly: [Tx.EndStatement], [Tx.RefuseUnseenChanges],
//     [Cursor.Reject], [Tree.Supersede].
//   - Two-phase commit: [Tx.Prepare], [Store.Prepared].
//   - Upkeep: [Store.Backup], [Restore], [Store.Check], [Store.Stats], [Store.LockHolders].
//
// # Caveats
//
// A Store, its heaps and its trees are safe for concurrent use. A Tx and its
// cursors are for one goroutine at a time.
//
// The engine does not look inside tuples. Keeping a heap's trees in step with it
// is the caller's work: take a [Tx.Savepoint] first, and [Tx.UndoTo] it if one of
// the calls fails.
//
// Any call that waits can return [ErrDeadlock]. Roll back then, and try again
// after a short random pause.
//
// Old versions live in the log, which cannot be recycled while a snapshot needs
// them. End transactions promptly.
package engine
