// Package compound interprets the body of a function, a procedure, a trigger or an event:
// blocks, variables, loops, cursors and handlers.
//
// GMS's own interpreter cannot return a value, has few of the kinds of handler,
// and does not see variables in every clause. So the statements that steer are
// read here from tokens, and each becomes a closure. Expressions and plain SQL
// go to the general parser, and GMS evaluates them.
//
//	parse.go        tokens, and which statement is which
//	flow.go         BEGIN, IF, CASE, loops, RETURN
//	declare.go      scopes, and what can be declared in them
//	cursor.go       OPEN, FETCH, CLOSE
//	conditions.go   handlers and SIGNAL
//	diagnostics.go  GET DIAGNOSTICS
//	statements.go   SET, SELECT INTO, CALL and the rest of SQL
//	fields.go       NEW and OLD
//	values.go       variables and expressions
//
// Names are resolved while parsing, so a variable is an index into one row.
package compound
