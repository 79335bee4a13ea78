package main

import (
	"bufio"
	"database/sql"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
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
	logFile string
}

func startServer(t *testing.T, env []string, args ...string) *runningServer {
	t.Helper()
	s := &runningServer{cmd: command(append([]string{"HAMAL_LISTEN=127.0.0.1:0"}, env...), append([]string{"serve"}, args...)...)}
	s.logFile = filepath.Join(t.TempDir(), "log")
	log, err := os.Create(s.logFile)
	require.NoError(t, err)
	defer log.Close()
	s.cmd.Stderr = log
	output, err := s.cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, s.cmd.Start())
	t.Cleanup(func() { _ = s.stop(os.Kill) })
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if s.connect = strings.Fields(lines.Text()); len(s.connect) > 0 && s.connect[0] == "mysql" {
			return s
		}
	}
	t.Fatalf("the server did not start: %v: %s", s.cmd.Wait(), s.log(t))
	return nil
}

func (s *runningServer) log(t *testing.T) string {
	text, err := os.ReadFile(s.logFile)
	require.NoError(t, err)
	return string(text)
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

func generatedPassword(t *testing.T, dir string) string {
	text, err := os.ReadFile(filepath.Join(dir, clientFile))
	require.NoError(t, err)
	_, password, _ := strings.Cut(strings.TrimSpace(string(text)), "password=")
	return password
}

func TestFirstServeAndRestart(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "store")
	s := startServer(t, nil, "--data", dir)
	require.Equal(t, "--defaults-file="+filepath.Join(dir, clientFile), s.connect[1])
	password := generatedPassword(t, dir)

	_, err := s.ask("", "", "SELECT 1")
	require.ErrorContains(t, err, "1045")
	_, err = s.ask(password, "skip-verify", "CREATE DATABASE d", "CREATE TABLE d.t (v INT)", "INSERT INTO d.t VALUES (7)", "SELECT 1")
	require.NoError(t, err)
	require.NoError(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		require.NoError(t, err)
		require.Zero(t, info.Mode().Perm()&0o077, path)
		return nil
	}))
	require.Error(t, s.stop(os.Kill))
	require.NotContains(t, s.log(t), password)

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
	require.Contains(t, s.log(t), `"msg":"slow query"`)
	for line := range strings.Lines(s.log(t)) {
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

func TestMetricsHealthAndProfiles(t *testing.T) {
	t.Parallel()
	s := startServer(t, []string{"HAMAL_ROOT_PASSWORD=pw"}, "--data", t.TempDir(), "--metrics-listen", "127.0.0.1:0")
	_, err := s.ask("pw", "", "CREATE DATABASE d", "CREATE TABLE d.t (v INT)", "INSERT INTO d.t VALUES (7)", "SELECT 1")
	require.NoError(t, err)
	address := regexp.MustCompile(`"serving metrics" address="(.*)"`).FindStringSubmatch(s.log(t))
	require.NotNil(t, address, s.log(t))

	for path, want := range map[string]string{
		"/healthz":                       `^ok\n$`,
		"/metrics":                       `(?s)\nhamal_commits_total [1-9].*\nhamal_connections_total 1\n.*\nhamal_ready 1\n.*\nhamal_statements_total{kind="insert"} 1\n`,
		"/debug/pprof/goroutine?debug=1": `^goroutine profile`,
	} {
		response, err := http.Get("http://" + address[1] + path)
		require.NoError(t, err)
		body, err := io.ReadAll(response.Body)
		require.NoError(t, errors.Join(err, response.Body.Close()))
		require.Equal(t, http.StatusOK, response.StatusCode, path)
		require.Regexp(t, want, string(body))
	}
}
