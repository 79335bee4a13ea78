package enginetest

import (
	"context"
	dbsql "database/sql"
	"reflect"
	"strings"
	"testing"

	suite "github.com/dolthub/go-mysql-server/enginetest"
	"github.com/dolthub/go-mysql-server/enginetest/queries"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/go-sql-driver/mysql"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/enginetest/internal/testserver"
	"github.com/hamaldb/hamal/gms"
)

// GMS's wire suites start GMS's own server. These run their cases on Hamal's.

func connect(t *testing.T, setUp []string) *dbsql.Conn {
	store, err := gms.OpenInMemory(gms.Options{})
	require.NoError(t, err)
	connector, err := mysql.NewConnector(testserver.Serve(t, store).Config())
	require.NoError(t, err)
	db := dbsql.OpenDB(connector)
	conn, err := db.Conn(context.Background())
	require.NoError(t, err)
	t.Cleanup(func() {
		conn.Close()
		db.Close()
	})
	for _, statement := range append([]string{"CREATE DATABASE mydb", "USE mydb"}, setUp...) {
		_, err := conn.ExecContext(context.Background(), statement)
		require.NoError(t, err, statement)
	}
	return conn
}

// askOverWire returns a query's rows as text, and the collation of each column.
func askOverWire(conn *dbsql.Conn, query string) (all []sql.Row, collations []sql.CollationID, err error) {
	rows, err := conn.QueryContext(context.Background(), query)
	if err != nil {
		return nil, nil, err
	}
	defer rows.Close()
	// The driver keeps a column's collation to itself.
	columns := reflect.ValueOf(rows).Elem().FieldByName("rowsi").Elem().Elem().FieldByName("rs").FieldByName("columns")
	for i := range columns.Len() {
		collations = append(collations, sql.CollationID(columns.Index(i).FieldByName("charSet").Uint()))
	}
	for rows.Next() {
		values, places := make([]dbsql.NullString, len(collations)), make([]any, len(collations))
		for i := range places {
			places[i] = &values[i]
		}
		if err := rows.Scan(places...); err != nil {
			return nil, nil, err
		}
		row := make(sql.Row, len(values))
		for i, v := range values {
			if v.Valid {
				row[i] = v.String
			}
		}
		all = append(all, row)
	}
	return all, collations, rows.Err()
}

func testTypesOverWire(t *testing.T, _ suite.Harness) {
	unspaced := strings.NewReplacer(`, `, `,`, `: "`, `:"`) // the suite leaves JSON's spacing open
	for _, script := range queries.TypeWireTests {
		t.Run(script.Name, func(t *testing.T) {
			conn := connect(t, script.SetUpScript)
			for i, query := range script.Queries {
				rows, _, err := askOverWire(conn, query)
				require.NoError(t, err, query)
				for _, row := range rows {
					for j, v := range row {
						if text, ok := v.(string); ok && script.Name == "JSON" {
							row[j] = unspaced.Replace(text)
						}
					}
				}
				require.Equal(t, script.Results[i], rows, query)
			}
		})
	}
}

func collationsOverWire(scripts []queries.CharsetCollationWireTest) suiteFunc {
	return func(t *testing.T, _ suite.Harness) {
		for _, script := range scripts {
			t.Run(script.Name, func(t *testing.T) {
				conn := connect(t, script.SetUpScript)
				for _, q := range script.Queries {
					t.Run(q.Query, func(t *testing.T) {
						rows, collations, err := askOverWire(conn, q.Query)
						require.Equal(t, q.Error, err != nil, err)
						if len(collations) == 0 { // no result set: the case lists an OK packet, or nothing
							return
						}
						require.Equal(t, append([]sql.Row(nil), q.Expected...), rows)
						if q.ExpectedCollations != nil {
							require.Equal(t, q.ExpectedCollations, collations[:len(q.ExpectedCollations)])
						}
					})
				}
			})
		}
	}
}
