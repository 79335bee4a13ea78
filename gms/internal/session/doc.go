// Package session runs SQL statements inside transactions that behave as
// InnoDB's do.
//
// GMS binds, plans and evaluates, and that is all. It was made for backends
// that lose nothing when a transaction is forgotten, so it is never shown one:
// a Session owns the real transaction, and every statement, from whatever
// source, passes through Session.Execute.
//
//	Parse    text to Statement                         statement.go
//	Execute  begin the statement                       execute.go
//	           a command, such as COMMIT: do it        commands.go
//	           otherwise bind and analyze              plan.go
//	                     take table locks, or refuse   admit.go
//	                     build iterators               builder.go
//	Rows     end the statement: commit, undo it alone,
//	         or roll everything back                   rows.go, execute.go
//
// A statement whose shape is in the cache takes a shorter way, from the same
// table locks to the same end (cached.go).
//
// What a session holds between statements is in transaction.go, savepoint.go,
// locktables.go, readlock.go and xa.go. Statements within routines are in nested.go.
//
// Errors leave this package as GMS or the engine made them. Package sqlerr
// turns them into what a client sees.
package session
