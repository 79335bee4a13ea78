package cache

import (
	"fmt"
	"math"
	"strconv"
	"testing"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/gms/internal/protocol"
)

func describe(text string) string {
	var s Shape
	end, ok := s.Read(text, ast.ParserOptions{})
	if !ok {
		return "none"
	}
	var values []string
	for _, a := range s.Arguments {
		values = append(values, map[protocol.Kind]string{
			protocol.Null: "NULL", protocol.Signed: fmt.Sprint(int64(a.Bits)), protocol.Unsigned: fmt.Sprint(a.Bits, "u"),
			protocol.Float: fmt.Sprint(math.Float64frombits(a.Bits), "f"), protocol.Decimal: string(a.Bytes), protocol.String: strconv.Quote(string(a.Bytes)),
		}[a.Kind])
	}
	return fmt.Sprint(string(s.Text), " ", values, " x", s.Rows, text[end:])
}

func TestShapes(t *testing.T) {
	for text, want := range map[string]string{
		"SELECT 1, 'a' FROM t WHERE k = 'it''s' ORDER BY 2 LIMIT 3; next":      `SELECT 1, 'a' FROM t WHERE k = ? ORDER BY 2 LIMIT ? ["it's" 3] x1; next`,
		"UPDATE t SET v = v -1, w = -1.50 WHERE f > 1e3 /* 4 */ AND n IS NULL": "UPDATE t SET v = v -?, w = ? WHERE f > ? /* 4 */ AND n IS NULL [1 -1.50 1000f] x1",
		"DELETE FROM t1 WHERE id IN (18446744073709551615, -0)":                "DELETE FROM t1 WHERE id IN (?, -?) [18446744073709551615u 0] x1",
		"INSERT t (value) VALUES (1,NULL, NOW()),\n(-2, '\\n',NOW())":          `INSERT t (value) VALUES(?, ?, NOW()) [1 NULL -2 "\n"] x2`,
		"/* 4 */ INSERT t SET a = NOW(6), b = CAST(1 AS DECIMAL(4, 2)) + 3":    "INSERT t SET a = NOW(6), b = CAST(? AS DECIMAL(4, 2)) + ? [1 3] x1",
		"SELECT t.limit, 1 FROM t WHERE a LIKE 'b' ESCAPE '!'":                 `SELECT t.limit, 1 FROM t WHERE a LIKE ? ESCAPE '!' ["b"] x1`,
		"INSERT t VALUES ( 1 , 2 ),(3,4)":                                      "INSERT t VALUES(?, ?) [1 2 3 4] x2",
		"INSERT t VALUES (1), (2) ON DUPLICATE KEY UPDATE a = 3":               "INSERT t VALUES(?) ON DUPLICATE KEY UPDATE a = ? [1 2 3] x2",
		"SELECT 1, @@session.a":                                                "SELECT 1, @@session.a [] x1",

		"SELECT @a":       "none",
		"SELECT SLEEP(1)": "none",
		"SELECT ? FROM t": "none",
		"SELECT a FROM t WHERE b IN (SELECT c FROM u)":                    "none",
		"SELECT a FROM t WHERE b = @b":                                    "none",
		"SELECT a FROM t WHERE b = :v1 AND c = 1":                         "none",
		"SELECT a FROM t WHERE b = 'unclosed":                             "none",
		"INSERT INTO t VALUES (1), (DEFAULT)":                             "none",
		"INSERT INTO t VALUES (1) AS n (b) ON DUPLICATE KEY UPDATE a = b": "none",
		"INSERT INTO t VALUES (1), (2":                                    "none",
	} {
		assert.Equal(t, want, describe(text), text)
	}
}

func TestTheCacheIsBoundedAndKeepsWhatIsUsed(t *testing.T) {
	const room = 100
	c, hot := New[int](room*key{shape: "00000"}.weight()), []byte("hot")
	c.Put(Scope{}, hot, new(7))
	kept := 0
	for i := range 20 * room {
		c.Put(Scope{}, fmt.Appendf(nil, "%05d", i), &i)
		require.LessOrEqual(t, len(c.entries), room)
		if c.Get(Scope{}, hot) == nil {
			c.Put(Scope{}, hot, new(7))
		} else {
			kept++
		}
	}
	assert.Greater(t, kept, 20*room-10)
	assert.Nil(t, c.Get(Scope{User: "other"}, hot))
}
