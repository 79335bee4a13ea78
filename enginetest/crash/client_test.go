package crash

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/mysql"
	gomysql "github.com/go-sql-driver/mysql"

	"github.com/hamaldb/hamal/gms"
)

const (
	storeDir = "store"
	dataDir  = "store/data"
	logDir   = "store/log"
)

// MySQL's error numbers.
const (
	storageError = 1030
	duplicateKey = 1062
	diskFull     = 1021
	deadlock     = 1213
	tableChanged = 1412
)

// A client is one session.
type client struct{ session }

type session interface {
	// run returns the last statement's rows, as text.
	run(statements string) ([][]string, error)
	Close()
}

func (c client) query(statements string) ([][]string, error) {
	rows, err := c.run(statements)
	if err != nil {
		return rows, fmt.Errorf("%.200s: %w", statements, err)
	}
	return rows, nil
}

// An embedded session has every statement planned by go-mysql-server.
type embedded struct{ *gms.Session }

func connect(store *gms.Store) client { return client{embedded{store.Engine().NewSession()}} }

func (e embedded) run(statements string) (rows [][]string, _ error) {
	err := e.Run(context.Background(), statements, func(ctx *sql.Context, _ sql.Schema, result sql.RowIter) error {
		for rows = nil; ; {
			row, err := result.Next(ctx)
			if errors.Is(err, io.EOF) {
				return nil
			}
			texts := make([]string, len(row))
			for i := 0; i < len(row) && err == nil; i++ {
				texts[i], err = text(ctx, row[i])
			}
			if err != nil {
				return err
			}
			rows = append(rows, texts)
		}
	})
	return rows, err
}

func (c client) exec(statements string) error {
	_, err := c.query(statements)
	return err
}

func text(ctx context.Context, value any) (string, error) {
	value, err := sql.UnwrapAny(ctx, value)
	if b, ok := value.([]byte); ok {
		return string(b), err
	}
	return fmt.Sprint(value), err
}

// number returns an error's MySQL number, or zero.
func number(err error) int {
	if e, ok := errors.AsType[*mysql.SQLError](err); ok {
		return e.Num
	}
	if e, ok := errors.AsType[*gomysql.MySQLError](err); ok {
		return int(e.Number)
	}
	return 0
}
