package clients

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"reflect"
	"testing"
	"time"

	"github.com/hamaldb/hamal/enginetest/internal/testserver"
)

func TestGoSQLDriver(t *testing.T) {
	for _, interpolate := range []bool{false, true} {
		t.Run(fmt.Sprint("interpolateParams=", interpolate), func(t *testing.T) {
			cfg := testserver.Open(t).NewDatabase(t).Config()
			cfg.InterpolateParams, cfg.ParseTime, cfg.MultiStatements = interpolate, true, true
			db := must(sql.Open("mysql", cfg.FormatDSN()))
			defer db.Close()
			must(db.Exec(`
				CREATE TABLE things (id BIGINT PRIMARY KEY AUTO_INCREMENT, name VARCHAR(40) NOT NULL, n INT NOT NULL DEFAULT 0);
				ALTER TABLE things ADD big BIGINT UNSIGNED, ADD price DECIMAL(12,2), ADD ratio DOUBLE, ADD seen DATETIME(6),
					ADD bytes MEDIUMBLOB, ADD flag BOOL, ADD note TEXT;
				CREATE UNIQUE INDEX by_name ON things (name)`))
			valuesComeBackAsSent(t, db)
			transactionsKeepTheirOptions(t, db)
		})
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func valuesComeBackAsSent(t *testing.T, db *sql.DB) {
	type thing struct {
		name  string
		big   uint64
		price string
		ratio float64
		seen  time.Time
		bytes []byte
		flag  bool
		note  sql.NullString
	}
	want := thing{
		`it's \ "😀" ?`, math.MaxUint64, "-1234567890.05", 0.1, time.Date(2024, 2, 29, 23, 59, 58, 123456000, time.UTC),
		bytes.Repeat([]byte{0, '\'', 0xff, '\\'}, 100_000), true, sql.NullString{},
	}
	const columns = "name, big, price, ratio, seen, bytes, flag, note"
	result := must(db.Exec("INSERT INTO things ("+columns+") VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
		want.name, want.big, want.price, want.ratio, want.seen, want.bytes, want.flag, want.note))
	var got thing
	err := db.QueryRow("SELECT "+columns+" FROM things WHERE id = ? AND seen = ? LIMIT ?", must(result.LastInsertId()), want.seen, 1).
		Scan(&got.name, &got.big, &got.price, &got.ratio, &got.seen, &got.bytes, &got.flag, &got.note)
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %.200s, %v\nwant %.200s", fmt.Sprint(got), err, fmt.Sprint(want))
	}
	if _, err := db.Exec("INSERT INTO things (name) VALUES (?)", want.name); !testserver.Refused(err, 1062) {
		t.Errorf("a duplicate gave %v, want error 1062", err)
	}
}

func transactionsKeepTheirOptions(t *testing.T, db *sql.DB) {
	const increment = "UPDATE things SET n = n + ?"
	read := func(row *sql.Row) (n int) {
		must(0, row.Scan(&n))
		return n
	}
	for level, want := range map[sql.IsolationLevel]int{sql.LevelReadCommitted: 1, sql.LevelRepeatableRead: 0} {
		tx := must(db.BeginTx(t.Context(), &sql.TxOptions{Isolation: level, ReadOnly: true}))
		before := read(tx.QueryRow("SELECT n FROM things"))
		must(db.Exec(increment, 1))
		if got := read(tx.QueryRow("SELECT n FROM things")) - before; got != want {
			t.Errorf("%s saw a change of %d, want %d", level, got, want)
		}
		if _, err := tx.Exec(increment, 1); !testserver.Refused(err, 1792) {
			t.Errorf("a write in a read-only transaction gave %v, want error 1792", err)
		}
		must(0, tx.Commit())
	}

	holder := must(db.Begin())
	must(holder.Exec(increment, 100))
	waiter := must(db.Begin())
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	if _, err := waiter.ExecContext(ctx, increment, 1000); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a write behind a lock gave %v, want it to wait out its deadline", err)
	}
	_ = waiter.Rollback() // its connection is gone
	must(0, holder.Rollback())
	if got := read(db.QueryRow("SELECT n FROM things WHERE id = ? FOR UPDATE", 1)); got != 2 {
		t.Errorf("n is %d, want the 2 that was committed", got)
	}
}
