package hamaltest_test

import (
	"database/sql"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/gms/hamaltest"
)

func TestServersShareNothing(t *testing.T) {
	for i := range 16 {
		t.Run(strconv.Itoa(i), func(t *testing.T) {
			t.Parallel()
			db := hamaltest.Start(t).DB
			_, err := db.Exec("CREATE USER ann; CREATE TABLE t (n INT); INSERT INTO t VALUES (" + strconv.Itoa(i) + ")")
			require.NoError(t, err)
			var rows, sum, tables int
			require.NoError(t, db.QueryRow(`SELECT COUNT(*), SUM(n),
				(SELECT COUNT(*) FROM information_schema.tables WHERE table_schema = DATABASE()) FROM t`).Scan(&rows, &sum, &tables))
			require.Equal(t, []int{1, i, 1}, []int{rows, sum, tables})
		})
	}
}

func TestAServerNeedsItsPasswordAndEndsWithItsTest(t *testing.T) {
	owner := new(exampleT)
	server := hamaltest.Start(owner)
	stranger, err := sql.Open("mysql", strings.Replace(server.DSN, server.Password, "guess", 1))
	require.NoError(t, err)
	defer stranger.Close()
	require.ErrorContains(t, stranger.Ping(), "1045")

	other, err := sql.Open("mysql", server.DSN)
	require.NoError(t, err)
	defer other.Close()
	unfinished, err := other.Begin()
	require.NoError(t, err)
	owner.finish()
	require.Error(t, unfinished.Commit())
}

// BenchmarkStart times a server from nothing to its first answer, after the process's first.
func BenchmarkStart(b *testing.B) {
	hamaltest.Start(b)
	for b.Loop() {
		t := new(exampleT)
		var one int
		require.NoError(b, hamaltest.Start(t).DB.QueryRow("SELECT 1").Scan(&one))
		b.StopTimer()
		t.finish()
		b.StartTimer()
	}
}
