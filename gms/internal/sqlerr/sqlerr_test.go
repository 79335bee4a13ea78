package sqlerr

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/mysql"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/errcode"
)

func TestConvert(t *testing.T) {
	for _, c := range []struct {
		err  error
		want string
	}{
		{errcode.Deadlock, "1213 40001"},
		{sql.NewWrappedInsertError(nil, errcode.Deadlock.About("row")), "1213 40001"},
		{errcode.LockTimeout, "1205 HY000"},
		{errcode.LockBusy, "3572 HY000"},
		{errcode.ReadOnly, "1792 25006"},
		{errcode.Damaged.About("page 7"), "1030 HY000"},
		{fmt.Errorf("waiting: %w", context.Canceled), "1317 70100"},
		{sql.NewUniqueKeyErr("1", true, nil), "1062 23000"},
		{sql.ErrTableNotFound.New("t"), "1146 42S02"},
		{sql.ErrColumnNotFound.New("c"), "1054 42S22"},
		{sql.ErrSavepointDoesNotExist.New("s"), "1305 42000"},
		{mysql.NewSQLError(1644, "45000", "signalled"), "1644 45000"},
		{errors.New("anything else"), "1105 HY000"},
	} {
		got := Convert(c.err)
		require.Equal(t, c.want, fmt.Sprint(got.Num, " ", got.State), "%v", c.err)
	}
}

func TestConvertKeepsPercentSigns(t *testing.T) {
	require.Equal(t, "table not found: 100%d", Convert(sql.ErrTableNotFound.New("100%d")).Message)
}
