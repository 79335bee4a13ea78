package page

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestHeaderRoundTripsAndAnyFlippedBitShows(t *testing.T) {
	var p Page
	require.False(t, p.Intact(), "a page of zeros was never written")
	id := ID{Container: 7, Number: 1 << 31}
	p.Format(id, 40)
	p.SetLSN(1 << 50)
	p.Seal()
	require.True(t, p.Intact())
	require.Equal(t, id, Unpack(p.ID().Pack()))
	require.EqualValues(t, 40, p.Type())
	require.EqualValues(t, 1<<50, p.LSN())
	for i := range p {
		p[i] ^= 1 << (i % 8)
		require.False(t, p.Intact())
		p[i] ^= 1 << (i % 8)
	}
}
