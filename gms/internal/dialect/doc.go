// Package dialect lets go-mysql-server read the SQL that MySQL reads.
//
// The stock parser refuses spellings that dumps, migrations and drivers send
// every day, and misreads a few. [Parser] stands in front of it, and takes a
// statement through four steps:
//
//  1. Conditional comments are opened or blanked (comments.go).
//  2. Spellings that the parser lacks are replaced with ones that it has. The
//     table is in rules.go. Rules match tokens, so a string or a quoted name is
//     never touched. A name that the parser takes for a keyword is quoted (keywords.go).
//  3. Statements too deep to analyse without overflowing the stack are refused
//     (depth.go).
//  4. After parsing, the tree is pointed back at the text as it was written
//     (restore.go). Column headings and the stored text of views, triggers and
//     procedures therefore show nothing of step 2.
//
// A statement that needs no respelling is parsed as it is, and is not copied.
package dialect
