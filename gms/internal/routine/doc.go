// Package routine gives GMS stored functions.
//
// The catalog keeps a function as the text of its CREATE statement. A statement
// that calls one parses that text as it is bound, and package compound runs the
// body.
//
//	definition.go   the text of a function, read and written
//	statements.go   CREATE, ALTER, DROP and SHOW CREATE FUNCTION
//	library.go      a database's functions, and who may use them
//	call.go         a call, as an expression
//	qualify.go      calls in views and triggers
//	tables.go       information_schema.ROUTINES and PARAMETERS
package routine
