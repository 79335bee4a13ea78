// Package sqlerr gives errors the numbers and SQLSTATEs that MySQL gives them.
//
// Drivers choose exception classes and retries by these, so they are part of
// the behaviour. Errors travel through GMS unchanged and are converted once,
// on their way to a client.
package sqlerr

import (
	"context"
	"errors"
	"strings"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/mysql"
	"github.com/dolthub/vitess/go/vt/vterrors"
	kinds "gopkg.in/src-d/go-errors.v1"

	"github.com/hamaldb/hamal/internal/errcode"
)

// A Number is one of MySQL's error numbers.
type Number int

// The numbers of the protocol, of sessions and of transactions. Elsewhere a number
// stands beside its message.
const (
	TooManyConnections     Number = 1040
	UnknownCommand         Number = 1047
	EmptyQuery             Number = 1065
	NoSuchThread           Number = 1094
	NotOwnerOfThread       Number = 1095
	TableLockedForRead     Number = 1099
	TableNotLocked         Number = 1100
	Internal               Number = 1105
	PacketTooLarge         Number = 1153
	LockedTables           Number = 1192
	WrongArguments         Number = 1210
	ConflictingReadLock    Number = 1223
	NeedsPrivilege         Number = 1227
	UnknownStatement       Number = 1243
	Interrupted            Number = 1317
	NoBinaryLog            Number = 1381
	TooManyPlaceholders    Number = 1390
	XAUnknownID            Number = 1397
	XAInvalid              Number = 1398
	XAWrongState           Number = 1399
	XAOutside              Number = 1400
	DefinitionChanged      Number = 1412
	NoOpenCursor           Number = 1421
	CommitInTrigger        Number = 1422
	XADuplicateID          Number = 1440
	TooManyStatements      Number = 1461
	TransactionInProgress  Number = 1568
	XARolledBackByDeadlock Number = 1614
	ReadOnlyInSession      Number = 1621
	MalformedPacket        Number = 1835
	ExecutionTimeExceeded  Number = 3024
	InsecureTransport      Number = 3159
)

// New returns an error with this number and its SQLSTATE.
func (n Number) New(format string, args ...any) *mysql.SQLError {
	return mysql.NewSQLError(int(n), n.state(), format, args...)
}

// Convert returns err as a client should see it.
func Convert(err error) *mysql.SQLError {
	err = Cause(err)
	if ready, ok := errors.AsType[*mysql.SQLError](err); ok {
		return withState(ready)
	}
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return Interrupted.New("Query execution was interrupted")
	}
	if code, ok := errors.AsType[errcode.Code](err); ok {
		return fromStorage(code, err)
	}
	if text, ok := duplicateText(err); ok {
		return Number(1062).New("%s", text)
	}
	if n, ok := numberOfKind(err); ok {
		return n.New("%s", err)
	}
	if _, ok := vterrors.AsSyntaxError(err); ok { // in the text of a PREPARE
		return Number(1064).New("%s", err)
	}
	if strings.HasPrefix(err.Error(), "bind variable not provided") { // GMS gives it no kind
		return WrongArguments.New("Incorrect arguments to EXECUTE")
	}
	if err.Error() == apd.InvalidOperation.String() { // all that GMS says of 'Infinity' as a DECIMAL
		return Number(1366).New("Incorrect decimal value")
	}
	return withState(sql.CastSQLError(err))
}

// IsNumbered reports whether err already has its number.
func IsNumbered(err error) bool {
	_, ready := errors.AsType[*mysql.SQLError](err)
	_, known := numberOfKind(err)
	return ready || known
}

// duplicateText returns MySQL's words for a duplicate key. Applications read
// the key's name out of them.
func duplicateText(err error) (string, bool) {
	if kinded, ok := errors.AsType[*kinds.Error](err); ok {
		if duplicate, ok := kinded.Cause().(interface{ Message() string }); ok {
			return duplicate.Message(), true
		}
	}
	return "", false
}

// Cause strips the wrappers that GMS puts around an error, which errors.Is
// cannot see through.
func Cause(err error) error {
	return sql.UnwrapError(err)
}

func withState(err *mysql.SQLError) *mysql.SQLError {
	if err.State != mysql.SSUnknownSQLState {
		return err
	}
	return Number(err.Num).New("%s", err.Message)
}

func fromStorage(code errcode.Code, err error) *mysql.SQLError {
	switch code {
	case errcode.Deadlock:
		return Number(1213).New("Deadlock found when trying to get lock; try restarting transaction")
	case errcode.LockTimeout:
		return Number(1205).New("Lock wait timeout exceeded; try restarting transaction")
	case errcode.LockBusy:
		return Number(3572).New("Statement aborted because lock(s) could not be acquired immediately and NOWAIT is set.")
	case errcode.UnseenChange:
		return Number(1020).New("Record has changed since last read; try restarting transaction")
	case errcode.NewerThanSnapshot, errcode.Dropped:
		return DefinitionChanged.New("Table definition has changed, please retry transaction")
	case errcode.ReadOnly:
		return Number(1792).New("Cannot execute statement in a READ ONLY transaction")
	case errcode.Duplicate:
		return Number(1062).New("%s", err)
	case errcode.KeyTooLong:
		return Number(1071).New("%s", err)
	case errcode.DiskFull:
		return Number(1021).New("%s", err)
	case errcode.Closed:
		return Number(1053).New("Server shutdown in progress")
	default:
		return Number(1030).New("Got error %d from storage engine: %s", uint16(code), err)
	}
}
