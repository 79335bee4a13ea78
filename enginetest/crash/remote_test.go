package crash

import (
	"context"
	"database/sql"
	"errors"

	"github.com/hamaldb/hamal/gms"
	"github.com/hamaldb/hamal/gms/driver"
)

// A remote session speaks the protocol over a pipe, and so uses the statement cache.
type remote struct {
	db   *sql.DB
	conn *sql.Conn
}

func dial(store *gms.Store) (client, error) {
	connector, err := driver.NewConnector(store, "database=")
	if err != nil {
		return client{}, err
	}
	r := remote{db: sql.OpenDB(connector)}
	if r.conn, err = r.db.Conn(context.Background()); err != nil {
		return client{}, errors.Join(err, r.db.Close())
	}
	return client{r}, nil
}

func (r remote) Close() { _, _ = r.conn.Close(), r.db.Close() } // the server hangs up in any case

func (r remote) run(statements string) (rows [][]string, _ error) {
	result, err := r.conn.QueryContext(context.Background(), statements)
	if err != nil {
		return nil, err
	}
	defer result.Close()
	for more := true; more; more = result.NextResultSet() {
		names, err := result.Columns()
		for rows = nil; err == nil && result.Next(); {
			row, into := make([]string, len(names)), make([]any, len(names))
			for i := range row {
				into[i] = &row[i]
			}
			rows, err = append(rows, row), result.Scan(into...)
		}
		if err != nil {
			return rows, err
		}
	}
	return rows, result.Err()
}
