// Package enginetest runs go-mysql-server's compliance suites on Hamal, and
// tests tables, joins and the catalog where they leave off. The packages below
// it hold the other end-to-end tests.
//
// The suites change system variables, which belong to the process, so each runs
// in a process of its own. Every case is run. One that fails must be listed in
// skips_test.go with its reason, and one that is listed must fail.
//
// To see one suite's own output:
//
//	go test ./enginetest -run TestOneSuite -suite Queries -v
package enginetest
