package main

import (
	"bufio"
	"database/sql"
	"encoding/json"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/go-sql-driver/mysql"
	"github.com/stretchr/testify/require"
)

// asCommand makes the test binary the command itself.
const asCommand = "HAMAL_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
		return
	}
	os.Exit(m.Run())
}

func command(env []string, args ...string) *exec.Cmd {
	cmd := exec.Command(os.Args[0], args...)
	cmd.Env = append(os.Environ(), asCommand+"=1", "HAMAL_ROOT_PASSWORD=")
	cmd.Env = append(cmd.Env, env...)
	return cmd
}

type runningServer struct {
	cmd     *exec.Cmd
	connect []string // the words of the command that it printed
	log     strings.Builder
}

func startServer(t *testing.T, env []string, args ...string) *runningServer {
	t.Helper()
	s := &runningServer{cmd: command(append([]string{"HAMAL_LISTEN=127.0.0.1:0"}, env...), append([]string{"serve"}, args...)...)}
	s.cmd.Stderr = &s.log
	output, err := s.cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, s.cmd.Start())
	t.Cleanup(func() { _ = s.stop(os.Kill) })
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if s.connect = strings.Fields(lines.Text()); len(s.connect) > 0 && s.connect[0] == "mysql" {
			return s
		}
	}
	t.Fatalf("the server did not start: %v: %s", s.cmd.Wait(), &s.log)
	return nil
}

func (s *runningServer) stop(signal os.Signal) error {
	if err := s.cmd.Process.Signal(signal); err != nil {
		return err
	}
	return s.cmd.Wait()
}

// ask returns the answer to the last query, which is one value.
func (s *runningServer) ask(password, tls string, queries ...string) (answer string, err error) {
	c, where := mysql.NewConfig(), s.connect[len(s.connect)-1]
	c.User, c.Passwd, c.TLSConfig, c.Net, c.Addr = "root", password, tls, "tcp", "127.0.0.1:"+where
	if filepath.IsAbs(where) {
		c.Net, c.Addr = "unix", where
	}
	db, err := sql.Open("mysql", c.FormatDSN())
	if err != nil {
		return "", err
	}
	defer db.Close()
	for _, query := range queries[:len(queries)-1] {
		if _, err := db.Exec(query); err != nil {
			return "", err
		}
	}
	err = db.QueryRow(queries[len(queries)-1]).Scan(&answer)
	return answer, err
}

func TestFirstServeAndRestart(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "store")
	s := startServer(t, nil, "--data", dir)
	require.Equal(t, "--defaults-file="+filepath.Join(dir, clientFile), s.connect[1])
	text, err := os.ReadFile(filepath.Join(dir, clientFile))
	require.NoError(t, err)
	_, password, _ := strings.Cut(strings.TrimSpace(string(text)), "password=")

	_, err = s.ask("", "", "SELECT 1")
	require.ErrorContains(t, err, "1045")
	_, err = s.ask(password, "skip-verify", "CREATE DATABASE d", "CREATE TABLE d.t (v INT)", "INSERT INTO d.t VALUES (7)", "SELECT 1")
	require.NoError(t, err)
	require.NoError(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		require.NoError(t, err)
		require.Zero(t, info.Mode().Perm()&0o077, path)
		return nil
	}))
	require.Error(t, s.stop(os.Kill))
	require.NotContains(t, s.log.String(), password)

	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		s = startServer(t, []string{"HAMAL_ROOT_PASSWORD=too late"}, "--data", dir)
		answer, err := s.ask(password, "", "SELECT v FROM d.t")
		require.NoError(t, err)
		require.Equal(t, "7", answer)
		require.NoError(t, s.stop(signal))
	}
}

func TestAFlagBeatsAVariableBeatsTheFile(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	config := filepath.Join(dir, "hamal.toml")
	require.NoError(t, os.WriteFile(config, []byte(`
data = '`+filepath.Join(dir, "store")+`'
log-format = "text"
tls = "off"
slow-query = "1ns"
set = ["max_connections=7", "transaction_isolation=READ-COMMITTED"]
`), 0o600))
	s := startServer(t, []string{"HAMAL_CONFIG=" + config, "HAMAL_LOG_FORMAT=json", "HAMAL_TLS=optional", "HAMAL_ROOT_PASSWORD=pw"}, "--tls", "required")
	require.NoFileExists(t, filepath.Join(dir, "store", clientFile))
	_, err := s.ask("pw", "", "SELECT 1")
	require.ErrorContains(t, err, "3159")
	answer, err := s.ask("pw", "skip-verify", "SELECT CONCAT(@@max_connections, ' ', @@transaction_isolation)")
	require.NoError(t, err)
	require.Equal(t, "7 READ-COMMITTED", answer)

	require.NoError(t, s.stop(os.Interrupt))
	require.Contains(t, s.log.String(), `"msg":"slow query"`)
	for line := range strings.Lines(s.log.String()) {
		require.True(t, json.Valid([]byte(line)), line)
	}
}

func TestASocketSurvivesAKill(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	for range 2 {
		s := startServer(t, []string{"HAMAL_ROOT_PASSWORD=pw"}, "--data", dir+"/store", "--listen", "", "--socket", dir+"/s", "--tls", "required")
		_, err := s.ask("pw", "", "SELECT 1")
		require.NoError(t, err)
		require.Error(t, s.stop(os.Kill))
	}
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
	} {
		cmd := command([]string{"HAMAL_LISTEN=127.0.0.1:0"}, strings.Fields(c.args)...)
		output, _ := cmd.CombinedOutput()
		require.Contains(t, string(output), c.want)
		require.Equal(t, 1, strings.Count(string(output), "\n"), "%s", output)
		require.Equal(t, c.code, cmd.ProcessState.ExitCode(), c.args)
	}
	require.NoDirExists(t, fresh)
}

func TestVersionAndCompletion(t *testing.T) {
	t.Parallel()
	for args, want := range map[string]string{"version": "hamal ", "completion bash": "complete ", "__complete serve --tls r": "required"} {
		output, err := command(nil, strings.Fields(args)...).Output()
		require.NoError(t, err)
		require.Contains(t, string(output), want)
	}
}
