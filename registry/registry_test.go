package registry

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/errcode"
)

func TestDuplicateAndUnknownCodesAreErrors(t *testing.T) {
	var table Table[string]
	require.NoError(t, table.Register(7, "seven"))
	require.ErrorIs(t, table.Register(7, "again"), errcode.Invalid)

	handler, err := table.Lookup(7)
	require.NoError(t, err)
	require.Equal(t, "seven", *handler)

	for _, unknown := range []Code{0, 6, 8, 65535} {
		_, err := table.Lookup(unknown)
		require.ErrorIs(t, err, errcode.Damaged)
	}
}
