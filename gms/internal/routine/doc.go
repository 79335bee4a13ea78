// Package routine gives GMS stored functions, and runs its procedures, triggers and events.
//
// The catalog keeps a routine as the text of its CREATE statement. A statement
// that calls one parses that text as it is bound, and package compound runs the
// body.
//
//	definition.go   the text of a function, read and written
//	statements.go   CREATE, ALTER, DROP and SHOW CREATE FUNCTION, and ALTER PROCEDURE
//	library.go      a database's functions, and who may use them
//	call.go         a function's call, as an expression
//	procedure.go    CREATE PROCEDURE, CALL, and the bodies of events
//	trigger.go      CREATE TRIGGER
//	firing.go       a trigger's body, as a node of a plan
//	upsert.go       the triggers of REPLACE and ON DUPLICATE KEY UPDATE (also upsert_target.go)
//	invoke.go       running any kind, as its definer
//	qualify.go      calls in views
//	tables.go       information_schema.ROUTINES and PARAMETERS
package routine
