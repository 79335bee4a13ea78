package process

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// runHamal runs one of the binary's commands, which must exit with a given code. It
// returns the standard output, and then the standard error if the code is not zero.
func runHamal(t *testing.T, code int, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), hamal, args...)
	var complaints strings.Builder
	cmd.Stderr = &complaints
	output, _ := cmd.Output()
	require.Equal(t, code, cmd.ProcessState.ExitCode(), "hamal %s\n%s%s", args, output, &complaints)
	if code == 0 {
		return string(output)
	}
	return string(output) + complaints.String()
}

// takeOver stops the server, and starts it on another store in the place of its own.
func (s server) takeOver(t *testing.T, store string) {
	t.Helper()
	require.NoError(t, s.process.Stop())
	require.NoError(t, os.RemoveAll(s.process.Data))
	require.NoError(t, os.Rename(store, s.process.Data))
	require.NoError(t, s.process.Start(t.Context()))
}
