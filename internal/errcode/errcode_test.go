package errcode

import (
	"io"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestErrorsMatchTheirCodeAndCause(t *testing.T) {
	err := Damaged.About("page 3")
	require.EqualError(t, err, "store is damaged: page 3")
	require.ErrorIs(t, err, Damaged)
	require.Equal(t, "page 3", Subject(err))
	require.NotErrorIs(t, err, IO)

	err = IO.Wrap(io.ErrShortWrite)
	require.ErrorIs(t, err, IO)
	require.ErrorIs(t, err, io.ErrShortWrite)

	var code Code
	require.ErrorAs(t, err, &code)
	require.Equal(t, IO, code)
	require.EqualError(t, Code(999), "error code 999")
}
