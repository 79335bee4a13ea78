// Package control recognises the statements that steer transactions.
//
// The stock parser drops most of what they say (AND CHAIN, WITH CONSISTENT
// SNAPSHOT, the scope of SET TRANSACTION) and has no grammar for XA, so they
// are read here from tokens. It also spares BEGIN and COMMIT, a tenth of a
// typical load, the cost of being planned.
package control

import ast "github.com/dolthub/vitess/go/vt/sqlparser"

// A Command is a statement that the session carries out without GMS.
type Command interface{ command() }

// A Choice is an option that a statement may turn on, turn off or leave to
// the session.
type Choice uint8

// The choices.
const (
	Unsaid Choice = iota
	Yes
	No
)

// Or returns the choice, or fallback if none was made.
func (c Choice) Or(fallback bool) bool {
	return c == Yes || c == Unsaid && fallback
}

// Begin is BEGIN or START TRANSACTION.
type Begin struct {
	Snapshot bool
	ReadOnly Choice
}

// End is COMMIT or ROLLBACK.
type End struct {
	Commit         bool
	Chain, Release Choice
}

// Savepoint is SAVEPOINT.
type Savepoint struct{ Name string }

// RollbackTo is ROLLBACK TO SAVEPOINT.
type RollbackTo struct{ Name string }

// Release is RELEASE SAVEPOINT.
type Release struct{ Name string }

// A Scope says which transactions a SetTransaction is for.
type Scope uint8

// The scopes.
const (
	Next Scope = iota
	Session
	Global
)

// SetTransaction is SET TRANSACTION.
type SetTransaction struct {
	Scope    Scope
	Level    Level // empty if unsaid
	ReadOnly Choice
}

// A Level is an isolation level, spelt as in @@transaction_isolation.
type Level string

// The levels.
const (
	ReadUncommitted Level = "READ-UNCOMMITTED"
	ReadCommitted   Level = "READ-COMMITTED"
	RepeatableRead  Level = "REPEATABLE-READ"
	Serializable    Level = "SERIALIZABLE"
)

// ReadLock is FLUSH TABLES WITH READ LOCK.
type ReadLock struct{}

// Unlock is UNLOCK TABLES.
type Unlock struct{}

// EngineStatus is SHOW ENGINE INNODB STATUS.
type EngineStatus struct{}

func (Begin) command()          {}
func (End) command()            {}
func (Savepoint) command()      {}
func (RollbackTo) command()     {}
func (Release) command()        {}
func (SetTransaction) command() {}
func (ReadLock) command()       {}
func (Unlock) command()         {}
func (EngineStatus) command()   {}
func (XA) command()             {}

// FromTree returns the command that a parsed statement stands for, or nil.
// Statements of stored procedures, and of PREPARE, arrive only in this form.
func FromTree(tree ast.Statement) Command {
	switch n := tree.(type) {
	case *ast.Begin:
		switch n.TransactionCharacteristic {
		case ast.TxReadOnly:
			return Begin{ReadOnly: Yes}
		case ast.TxReadWrite:
			return Begin{ReadOnly: No}
		}
		return Begin{}
	case *ast.Commit:
		return End{Commit: true}
	case *ast.Rollback:
		return End{}
	case *ast.Savepoint:
		return Savepoint{n.Identifier}
	case *ast.RollbackSavepoint:
		return RollbackTo{n.Identifier}
	case *ast.ReleaseSavepoint:
		return Release{n.Identifier}
	case *ast.UnlockTables:
		return Unlock{}
	case *ast.Flush:
		if n.Option.ReadLock && len(n.Option.Tables) == 0 {
			return ReadLock{}
		}
	}
	return nil
}
