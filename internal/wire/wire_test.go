package wire

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/errcode"
)

func TestFieldsRoundTripAndEveryTruncationFails(t *testing.T) {
	record := AppendBytes(AppendUint(nil, uint64(1)<<40), []byte("body"))
	r := NewReader(record)
	require.Equal(t, uint64(1)<<40, r.Uint())
	require.Equal(t, []byte("body"), r.Bytes())
	require.False(t, r.More())
	require.NoError(t, r.Err())

	for n := range record {
		r := NewReader(record[:n])
		r.Uint()
		require.Empty(t, r.Bytes())
		require.ErrorIs(t, r.Err(), errcode.Damaged)
	}
}

func TestUint48(t *testing.T) {
	require.Equal(t, uint64(0xfedcba987654), Uint48(AppendUint48(nil, 0xfedcba987654)))
}
