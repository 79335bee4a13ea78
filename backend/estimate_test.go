package backend

import (
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/stretchr/testify/require"
)

func TestEstimatesFollowTheRows(t *testing.T) {
	f := newFixture(t)
	var rows []sql.Row
	for id := range 6000 {
		rows = append(rows, person(id, fmt.Sprint("n", id%300), id%3))
	}
	table := f.create("t", people(byID(), index("both", Plain, "age", "name")), rows...)
	both := table.Indexes()[1]
	for parts, want := range map[int]float64{1: 2000, 2: 20} {
		got, err := both.RowsPerKey(parts)
		require.NoError(t, err)
		require.InEpsilon(t, want, got, 0.25)
	}
	got, err := table.Order().Estimate(ctx, []sql.MySQLRange{{sql.ClosedRangeColumnExpr(100, 1099, types.Int32)}})
	require.NoError(t, err)
	require.InEpsilon(t, 1000, got, 0.25)

	got, err = f.create("empty", people(index("age", Plain, "age"))).Indexes()[0].RowsPerKey(1)
	require.NoError(t, err)
	require.Equal(t, 1.0, got)
}

func TestSeekStartsACursorAgain(t *testing.T) {
	f := newFixture(t)
	table := f.create("t", people(index("both", Unique, "age", "name")),
		person(1, "a", 255), person(2, "b", 255), person(3, "a", 256), sql.Row{int32(4), nil, int32(256)}, sql.Row{int32(5), nil, int32(256)})
	f.update(func(tx *Tx) error {
		c, err := table.Indexes()[0].Reader([]int{0}).Scan(ctx, tx, Scan{})
		require.NoError(t, err)
		defer c.Close()
		found := func(values ...any) (ids []int32) {
			require.NoError(t, c.Seek(ctx, values))
			for row := make(sql.Row, 1); ; ids = append(ids, row[0].(int32)) {
				err := c.Fill(ctx, row)
				if errors.Is(err, io.EOF) {
					return ids
				}
				require.NoError(t, err)
			}
		}
		require.Equal(t, []int32{1, 2}, found(int64(255)))
		require.Equal(t, []int32{3}, found(uint16(256), "A"))
		require.Equal(t, []int32{4, 5}, found(int32(256), nil))
		require.Empty(t, found(255.5))
		require.Empty(t, found(int64(1)<<40))
		return nil
	})
}
