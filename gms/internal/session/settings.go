package session

import (
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/control"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
	"github.com/hamaldb/hamal/gms/internal/variables"
)

// settings are the variables that every statement needs, kept ready.
type settings struct {
	autocommit         bool
	level              control.Level
	readOnly           bool
	snapshotIsolation  bool
	rowWait, tableWait time.Duration
	selectTime         time.Duration
	limits             Limits
	completion         string
	parser             ast.ParserOptions
	cache              bool
	scope              string // those that a cached plan depends on; empty until needed
}

func (s *Session) loadSettings() {
	// The engine takes no time at all to mean no limit.
	wait := func(name string) time.Duration { return max(variables.Seconds(s.number(name)), 1) }
	s.settings = settings{
		autocommit:        s.number("autocommit") != 0,
		level:             control.Level(s.text("transaction_isolation")),
		readOnly:          s.number("transaction_read_only") != 0,
		snapshotIsolation: s.number("innodb_snapshot_isolation") != 0,
		rowWait:           wait("innodb_lock_wait_timeout"),
		tableWait:         wait("lock_wait_timeout"),
		selectTime:        variables.Seconds(s.number("max_execution_time")) / 1000,
		limits: Limits{
			Packet:   int(s.number("max_allowed_packet")),
			Idle:     variables.Seconds(s.number("wait_timeout")),
			Transfer: variables.Seconds(s.number("net_write_timeout")),
		},
		cache:      s.number("hamal_statement_cache") != 0,
		completion: s.text("completion_type"),
		parser:     sql.NewSqlModeFromString(s.text("sql_mode")).ParserOptions(),
	}
}

func (s *Session) number(variable string) int64 {
	value, _ := s.BaseSession.GetSessionVariable(nil, variable)
	return variables.Number(value)
}

func (s *Session) text(variable string) string {
	value, _ := s.BaseSession.GetSessionVariable(nil, variable)
	text, _ := value.(string)
	return text
}

// GetSessionVariable implements sql.Session.
func (s *Session) GetSessionVariable(ctx *sql.Context, name string) (any, error) {
	if name == "in_transaction" && s.txn != nil && !s.txn.single {
		return int8(1), nil
	}
	return s.BaseSession.GetSessionVariable(ctx, name)
}

// SetSessionVariable implements sql.Session. Turning autocommit on commits.
func (s *Session) SetSessionVariable(ctx *sql.Context, name string, value any) error {
	if strings.EqualFold(name, "max_allowed_packet") && !s.owner {
		return sqlerr.ReadOnlyInSession.New("SESSION variable 'max_allowed_packet' is read-only. Use SET GLOBAL to assign the value")
	}
	before := s.settings
	if err := s.BaseSession.SetSessionVariable(ctx, name, value); err != nil {
		return err
	}
	s.loadSettings()
	if before.autocommit || !s.settings.autocommit {
		return nil
	}
	if err := s.commitImplicitly(); err != nil {
		s.settings = before
		_ = s.BaseSession.SetSessionVariable(ctx, name, false) // as it was, so valid
		return err
	}
	return nil
}
