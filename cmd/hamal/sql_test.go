package main

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestSQL(t *testing.T) {
	dir := t.TempDir()
	run := func(input string, args ...string) (string, error) {
		cmd := command(nil, append([]string{"sql", "--data", dir}, args...)...)
		cmd.Stdin = strings.NewReader(input)
		output, err := cmd.CombinedOutput()
		return string(output), err
	}

	output, err := run("CREATE DATABASE `a b`;\r\nUSE `a b`;\r\nCREATE TABLE t (name TEXT);\r\nINSERT INTO t VALUES ('Lu\xeds');\r\n"+
		"BEGIN;\r\nINSERT INTO t VALUES ('not committed');\r\n", "--encoding", "latin1")
	require.NoError(t, err)
	require.Empty(t, output)

	output, err = run("SELECT 'not read'", "-D", "a b", "-e", "SELECT * FROM t;\nSELECT * FROM missing")
	require.Regexp(t, `^name\nLuís\nhamal: line 2: ERROR 1146 \(42S02\): .*missing.*\n$`, output)
	var exit *exec.ExitError
	require.ErrorAs(t, err, &exit)
	require.Equal(t, exitFailure, exit.ExitCode())

	output, err = run("", "--encoding", "klingon")
	require.Error(t, err)
	require.Contains(t, output, "klingon")
}
