package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestARestoredStoreKeepsItsGeneratedPassword(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), strings.Repeat("too-long-for-a-socket", 6))
	store, backup, restored := filepath.Join(dir, "store"), filepath.Join(dir, "backup"), filepath.Join(dir, "restored")
	startServer(t, nil, "--data", store, "--log-file-size", "64KiB")
	for _, args := range [][]string{{"backup", "--data", store, "--to", "backup"}, {"restore", "--from", backup, "--data", restored}} {
		cmd := command(nil, args...)
		cmd.Dir = dir // which is not the server's
		output, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s", output)
	}
	_, err := startServer(t, nil, "--data", restored).ask(generatedPassword(t, restored), "skip-verify", "SELECT 1")
	require.NoError(t, err)

	info, err := os.Stat(filepath.Join(store, "run"))
	require.NoError(t, err)
	require.Zero(t, info.Mode().Perm()&0o077, "others may reach the server's socket")
}
