package control

import (
	"strings"
	"testing"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
	"github.com/stretchr/testify/require"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]Command{
		"begin work": Begin{},
		"START TRANSACTION /*!40100 WITH CONSISTENT SNAPSHOT */":   Begin{Snapshot: true},
		"START TRANSACTION READ ONLY, WITH CONSISTENT SNAPSHOT":    Begin{Snapshot: true, ReadOnly: Yes},
		"/* why */ COMMIT AND CHAIN":                               End{Commit: true, Chain: Yes},
		"ROLLBACK WORK AND NO CHAIN RELEASE":                       End{Chain: No, Release: Yes},
		"ROLLBACK TO SAVEPOINT `a b`":                              RollbackTo{"a b"},
		"SAVEPOINT first":                                          Savepoint{"first"},
		"RELEASE SAVEPOINT s":                                      Release{"s"},
		"SET TRANSACTION READ WRITE, ISOLATION LEVEL SERIALIZABLE": SetTransaction{Level: Serializable, ReadOnly: No},
		"SET GLOBAL TRANSACTION ISOLATION LEVEL READ COMMITTED":    SetTransaction{Scope: Global, Level: ReadCommitted},
		"SET @@tx_isolation = 'read-committed'":                    SetTransaction{Level: ReadCommitted},
		"XA START 'a'":                                             XA{XAStart, XID{"a", "", 1}},
		"XA COMMIT 0x61,X'62',0x10 ONE PHASE":                      XA{XACommitOnePhase, XID{"a", "b", 16}},
		"XA END 'a','b',010":                                       XA{XAEnd, XID{"a", "b", 10}},
		"XA RECOVER":                                               XA{Verb: XARecover},
		"UNLOCK TABLES":                                            Unlock{},
		"SHOW ENGINE INNODB STATUS":                                EngineStatus{},

		"SELECT 1":                                   nil,
		"BEGIN SELECT 1; END":                        nil,
		"START TRANSACTION READ ONLY,":               nil,
		"START TRANSACTION READ ONLY, READ WRITE":    nil,
		"COMMIT AND CHAIN RELEASE":                   nil,
		"SET SESSION tx_isolation = 'SERIALIZABLE'":  nil,
		"SET @@tx_isolation = 'SERIALIZABLE', @a=1":  nil,
		"XA START a":                                 nil,
		"XA START '" + strings.Repeat("x", 65) + "'": nil,
	} {
		got, _ := Parse(text, ast.ParserOptions{})
		require.Equal(t, want, got, text)
	}
}

func TestParseStopsAtSemicolon(t *testing.T) {
	got, end := Parse("SAVEPOINT `;`; SELECT 1", ast.ParserOptions{})
	require.Equal(t, Savepoint{";"}, got)
	require.Equal(t, len("SAVEPOINT `;`"), end)
}

func TestXIDEncoding(t *testing.T) {
	want := XID{"g\x00", "b", 7}
	require.Equal(t, []byte("\x01\x00\x00\x00\x07\x02\x01g\x00bann"), want.Encode("ann"))
	got, user, err := DecodeXID(want.Encode("ann"))
	require.NoError(t, err)
	require.Equal(t, want, got)
	require.Equal(t, "ann", user)

	for _, bad := range []string{"", "order 17", "\x01\x00\x00\x00\x07\x01\x09g"} {
		_, _, err := DecodeXID([]byte(bad))
		require.Error(t, err)
	}
}
