// Package process tests the real hamal binary from outside: with stock client
// programs, under kill -9, and within limits on memory and descriptors.
//
// Each test has a quick size and, under HAMAL_TEST_FULL, a full one.
package process

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"strings"
	"testing"

	"github.com/hamaldb/hamal/enginetest/internal/testserver"
	"github.com/hamaldb/hamal/internal/daemon"
)

// hamal is the path of the binary under test: HAMAL_BINARY, or else a new build.
var hamal string

func TestMain(m *testing.M) {
	if err := withBinary(func() { m.Run() }); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func withBinary(run func()) error {
	if hamal = os.Getenv("HAMAL_BINARY"); hamal == "" {
		dir, err := os.MkdirTemp("", "hamal-binary-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(dir)
		hamal = filepath.Join(dir, "hamal")
		if _, err := daemon.Output(exec.Command("go", "build", "-tags", buildTags(), "-o", hamal, "../../cmd/hamal")); err != nil {
			return err
		}
	}
	run()
	return nil
}

// buildTags returns this test's own, which say whether the machine has ICU.
func buildTags() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "-tags" {
				return setting.Value
			}
		}
	}
	return ""
}

// A server is a child process that lasts until its test ends, and must then
// stop cleanly.
type server struct {
	testserver.Server
	process *daemon.Server
}

func adopt(t *testing.T, process *daemon.Server, err error) server {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := process.Stop(); err != nil {
			t.Error(err)
		}
	})
	return server{testserver.At(process.Address, process.Password), process}
}

func startHamal(t *testing.T, flags ...string) server {
	t.Helper()
	process, err := daemon.StartHamal(t.Context(), t.TempDir(), []string{hamal}, flags...)
	return adopt(t, process, err)
}

func startMariaDB(t *testing.T) server {
	t.Helper()
	_, err := daemon.FindMariaDB()
	testserver.Need(t, err, "MariaDB")
	process, err := daemon.StartMariaDB(t.Context(), t.TempDir(), "--innodb-flush-log-at-trx-commit=0")
	return adopt(t, process, err)
}

// crash is kill -9 and a restart.
func (s server) crash(t *testing.T) {
	t.Helper()
	s.process.Kill()
	if err := s.process.Start(context.Background()); err != nil {
		t.Fatal(err)
	}
}

// create makes a database and returns the server in it.
func (s server) create(t *testing.T, database string) testserver.Server {
	t.Helper()
	s.Connect(t).Must(t, "CREATE DATABASE "+database)
	return s.In(database)
}

// client runs a program whose last arguments are the mariadb client's options
// for reaching the server.
func (s server) client(t *testing.T, input string, command ...string) string {
	t.Helper()
	testserver.NeedProgram(t, "mariadb", "mariadb-client")
	address := s.process.Address
	cmd := exec.CommandContext(t.Context(), command[0],
		append(command[1:], "-h"+address.IP.String(), "-P"+strconv.Itoa(address.Port), "-uroot", "-p"+s.process.Password)...)
	cmd.Stdin = strings.NewReader(input)
	output, err := daemon.Output(cmd)
	if err != nil {
		t.Fatal(err)
	}
	return output
}
