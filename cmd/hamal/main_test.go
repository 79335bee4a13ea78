package main

import (
	"bytes"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/layout"
)

func failsInOneLine(t *testing.T, code int, want string, args ...string) {
	t.Helper()
	cmd := command([]string{"HAMAL_LISTEN=127.0.0.1:0"}, args...)
	output, _ := cmd.CombinedOutput()
	require.Contains(t, string(output), want)
	require.Equal(t, 1, strings.Count(string(output), "\n"), "%s", output)
	require.Equal(t, code, cmd.ProcessState.ExitCode(), args)
}

func TestMistakesGetOneLine(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	open, fresh, file := dir+"/open", dir+"/fresh", dir+"/file"
	require.NoError(t, os.WriteFile(file, []byte("bufer-pool = 1"), 0o600))
	startServer(t, nil, "--data", open)
	busy, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer busy.Close()

	for _, c := range []struct {
		args, want string
		code       int
	}{
		{"sreve", `unknown command "sreve"`, exitUsage},
		{"serve --date x", "unknown flag: --date", exitUsage},
		{"serve", `"data" not set`, exitUsage},
		{"serve --data " + fresh + " --buffer-pool lots", "want a size", exitUsage},
		{"serve --data " + fresh + " --config " + file, `unknown setting "bufer-pool"`, exitUsage},
		{"serve --data " + fresh + " --listen " + busy.Addr().String(), "address already in use", exitFailure},
		{"serve --data " + file + "/below", "not a directory", exitFailure},
		{"serve --data " + open, "already open", exitInUse},
		{"serve --data " + dir, "not a Hamal store", exitBadStore},
		{"serve --data " + fresh + " --metrics-listen " + busy.Addr().String(), "address already in use", exitFailure},
		{"serve --data " + fresh + " --listen=", "nowhere to listen", exitUsage},
		{"serve --data " + fresh + " --log-mirror=", "want a directory", exitUsage},
		{"serve --data " + fresh + " --set autocommit", "want name=value", exitUsage},
		{"serve --data " + t.TempDir() + " --log-level error --set nonsense=1", "Unknown system variable", exitUsage},
		{"serve --data " + fresh + " --secure-file-priv " + file, "is not a directory", exitUsage},
		{"serve --data=", "want a directory", exitUsage},
		{"check --data " + fresh, "not a Hamal store", exitBadStore},
		{"check --data " + open, "already open", exitInUse},
		{"backup --data " + fresh + " --to " + fresh, "not a Hamal store", exitBadStore},
		{"backup --data " + open + " --to " + dir, dir + " is not empty", exitFailure},
		{"restore --data " + fresh + " --from " + open, "is a store, not a backup", exitFailure},
		{"restore --data " + fresh + " --from x --until yesterday", "want a time", exitUsage},
		{"restore --data " + fresh + " --from x --until 2026-05-17T14:30:00", "needs --archive", exitUsage},
		{"inspect --data " + fresh + " pages", `unknown command "pages"`, exitUsage},
		{"inspect --data " + open + " page 1 first", `"first" is not the number`, exitUsage},
	} {
		failsInOneLine(t, c.code, c.want, strings.Fields(c.args)...)
	}
	require.NoDirExists(t, fresh)
}

func TestAnUnwritableDirectoryGetsOneLine(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	require.NoError(t, os.Chmod(dir, 0o500))
	if os.Mkdir(filepath.Join(dir, "probe"), 0o700) == nil {
		t.Skip("this user may write anywhere")
	}
	failsInOneLine(t, exitFailure, "permission denied", "serve", "--data", dir)
}

func TestVersionAndCompletion(t *testing.T) {
	t.Parallel()
	for args, want := range map[string]string{"version": "hamal ", "completion bash": "complete ", "__complete serve --tls r": "required"} {
		output, err := command(nil, strings.Fields(args)...).Output()
		require.NoError(t, err)
		require.Contains(t, string(output), want)
	}
}

func TestANewerStoreIsNotInspected(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	require.NoError(t, command(nil, "sql", "--data", dir, "-e", "").Run())
	path := filepath.Join(dir, layout.Format)
	format, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, bytes.Replace(format, []byte("1"), []byte("99"), 1), 0o600))
	failsInOneLine(t, exitBadStore, "99", "inspect", "log", "--data", dir)
	failsInOneLine(t, exitBadStore, "99", "inspect", "page", "--data", dir, "1", "0")
}
