package handler

import (
	"bytes"
	"errors"
	"strconv"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/mysql"

	"github.com/hamaldb/hamal/gms/internal/protocol"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// Commands that vitess has no names for.
const (
	comStatistics  = 0x09
	comProcessKill = 0x0c
)

// serve answers commands until the client goes.
func (c *connection) serve() {
	defer c.enter(leaving)
	for {
		limits := c.session.Limits()
		c.wire.Patience = limits.Transfer
		c.idleLimit.Store(int64(limits.Idle))
		c.enter(idle)
		if c.wire.Flush() != nil || c.session.Released() {
			return
		}
		c.socket.expectCommand()
		command, err := c.wire.ReadCommand(limits.Packet)
		if err != nil {
			if errors.Is(err, protocol.ErrTooLong) {
				c.fail(err)
				_ = c.wire.Flush() // as in MySQL, the connection ends either way
			}
			return
		}
		if len(command) == 0 || command[0] == mysql.ComQuit {
			return
		}
		c.enter(running)
		if err := c.answer(command[0], command[1:]); err != nil {
			c.fail(err)
		}
	}
}

func (c *connection) fail(err error) {
	switch {
	case errors.Is(err, protocol.ErrTooLong):
		err = sqlerr.PacketTooLarge.New("Got a packet bigger than 'max_allowed_packet' bytes")
	case errors.Is(err, protocol.ErrMalformed):
		err = sqlerr.MalformedPacket.New("Malformed communication packet.")
	}
	c.wire.WriteError(sqlerr.Convert(err))
}

// answer writes the reply to a command, or returns the error that is to end it.
func (c *connection) answer(command byte, body []byte) (err error) {
	defer c.session.Recover(&err)
	switch command {
	case mysql.ComQuery:
		return c.query(string(body))
	case mysql.ComStmtExecute:
		return c.execute(body)
	case mysql.ComPrepare:
		return c.prepare(string(body))
	case mysql.ComStmtClose, mysql.ComStmtSendLongData, mysql.ComStmtReset, mysql.ComStmtFetch:
		return c.tend(command, body)
	case mysql.ComPing:
		c.writeOK()
	case mysql.ComInitDB:
		if err = c.session.Use(string(body)); err == nil {
			c.writeOK()
		}
	case mysql.ComResetConnection:
		c.reset()
		c.writeOK()
	case mysql.ComSetOption:
		const multiStatementsOn = "\x00\x00"
		c.multi = string(body) == multiStatementsOn
		c.setStatus(false)
		c.wire.WriteEnd()
	case mysql.ComFieldList:
		table, _, _ := bytes.Cut(body, []byte{0})
		return c.listFields(string(table))
	case comStatistics:
		c.wire.WriteText(c.server.engine.Summary())
	case comProcessKill:
		id, _ := protocol.SplitID(body)
		return c.query("KILL " + strconv.FormatUint(uint64(id), 10))
	case mysql.ComBinlogDump, mysql.ComBinlogDumpGTID, mysql.ComRegisterReplica:
		if err = c.session.Require(sql.PrivilegeType_ReplicationSlave); err == nil {
			err = sqlerr.NoBinaryLog.New("You are not using binary logging")
		}
	default:
		return sqlerr.UnknownCommand.New("Unknown command")
	}
	return err
}

// query runs the statements of text. An error ends them.
func (c *connection) query(text string) error {
	if text == "" {
		return sqlerr.EmptyQuery.New("Query was empty")
	}
	for text != "" && !c.session.Released() {
		rest, ran, err := c.queryCached(text)
		if !ran {
			rest, err = c.queryStock(text)
		}
		if err != nil {
			return err
		}
		text = rest
	}
	return nil
}

func (c *connection) queryStock(text string) (rest string, err error) {
	statement, rest, err := c.session.Parse(text, c.multi)
	if err != nil {
		return "", err
	}
	return rest, c.run(statement, nil, protocol.Text, rest != "")
}

func (c *connection) listFields(table string) error {
	statement, _, err := c.session.Parse("SELECT * FROM "+sql.DefaultMySQLSchemaFormatter.QuoteIdentifier(table), false)
	if err != nil {
		return err
	}
	ctx := c.session.NewContext(c.ctx)
	schema, err := c.session.Describe(ctx, statement)
	if err == nil {
		c.setStatus(false)
		c.wire.WriteFieldList(protocol.NewColumns(ctx, schema))
	}
	return err
}
