// Package variables declares Hamal's system variables, reads their values, and
// keeps those of SET PERSIST in the catalog.
package variables

import (
	"sync"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	stock "github.com/dolthub/go-mysql-server/sql/variables"
)

const secondsInYear = 365 * 24 * 60 * 60

// Declare amends GMS's variables, which are global to the process.
var Declare = sync.OnceFunc(func() {
	if sql.StatusVariables == nil {
		stock.InitStatusVariables()
	}
	both, session := sql.GetMysqlScope(sql.SystemVariableScope_Both), sql.GetMysqlScope(sql.SystemVariableScope_Session)
	global := sql.GetMysqlScope(sql.SystemVariableScope_Global)
	declared := []sql.SystemVariable{
		&sql.MysqlSystemVariable{
			Name: "innodb_lock_wait_timeout", Scope: both, Dynamic: true, Default: int64(50),
			Type: types.NewSystemIntType("innodb_lock_wait_timeout", 0, 1<<30, false),
		},
		&sql.MysqlSystemVariable{
			Name: "lock_wait_timeout", Scope: both, Dynamic: true, Default: int64(secondsInYear),
			Type: types.NewSystemIntType("lock_wait_timeout", 0, secondsInYear, false),
		},
		&sql.MysqlSystemVariable{
			Name: "innodb_snapshot_isolation", Scope: both, Dynamic: true, Default: int8(0),
			Type: types.NewSystemBoolType("innodb_snapshot_isolation"),
		},
		&sql.MysqlSystemVariable{
			Name: "hamal_statement_cache", Scope: both, Dynamic: true, Default: int8(1),
			Type: types.NewSystemBoolType("hamal_statement_cache"),
		},
		&sql.MysqlSystemVariable{
			Name: "in_transaction", Scope: session, Default: int8(0),
			Type: types.NewSystemBoolType("in_transaction"),
		},
		&sql.MysqlSystemVariable{
			Name: "innodb_deadlock_detect", Scope: global, Default: int8(1),
			Type: types.NewSystemBoolType("innodb_deadlock_detect"),
		},
		&sql.MysqlSystemVariable{
			Name: "innodb_rollback_on_timeout", Scope: global, Default: int8(0),
			Type: types.NewSystemBoolType("innodb_rollback_on_timeout"),
		},
		// It belongs to the store, so each session is given it.
		&sql.MysqlSystemVariable{
			Name: "secure_file_priv", Scope: both, Default: "",
			Type: types.NewSystemStringType("secure_file_priv"),
		},
	}
	// Installers and migration guides read or set these. They change nothing here.
	for _, name := range []string{"innodb_file_per_table", "log_bin_trust_function_creators"} {
		declared = append(declared, &sql.MysqlSystemVariable{
			Name: name, Scope: global, Dynamic: true, Default: int8(1), Type: types.NewSystemBoolType(name),
		})
	}
	collation := sql.Collation_utf8mb4_0900_ai_ci.Name()
	for name, value := range map[string]any{
		"version_comment":      "Hamal",
		"max_allowed_packet":   uint64(64 << 20),
		"max_connections":      int64(1000),
		"local_infile":         int8(1),
		"collation_server":     collation,
		"collation_connection": collation,
	} {
		variable, _, _ := sql.SystemVariables.GetGlobal(name)
		variable.SetDefault(value)
		declared = append(declared, variable)
	}
	sql.SystemVariables.AddSystemVariables(declared)
})

// OtherName returns a variable's second name, if it has one. GMS keeps the two
// apart, so whatever sets one must set both.
func OtherName(variable string) (string, bool) {
	switch variable {
	case "transaction_isolation":
		return "tx_isolation", true
	case "tx_isolation":
		return "transaction_isolation", true
	case "transaction_read_only":
		return "tx_read_only", true
	case "tx_read_only":
		return "transaction_read_only", true
	}
	return "", false
}
