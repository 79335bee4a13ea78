// Package clients runs real drivers, frameworks and applications against the
// server. Each migrates a schema and runs transactions. Those that are not Go
// packages of this module live in testdata, and make their own assertions; a
// test whose client is not installed skips, and says what it needs.
package clients

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hamaldb/hamal/enginetest/internal/testserver"
	"github.com/hamaldb/hamal/internal/daemon"
)

// newDatabase returns the variables that tell a client where to connect.
func newDatabase(t *testing.T) []string {
	cfg := testserver.Open(t).NewDatabase(t).Config()
	host, port, err := net.SplitHostPort(cfg.Addr)
	if err != nil {
		t.Fatal(err)
	}
	return []string{"DB_HOST=" + host, "DB_PORT=" + port, "DB_USER=" + cfg.User, "DB_PASSWORD=" + cfg.Passwd, "DB_NAME=" + cfg.DBName}
}

// run runs a command in a client's directory.
func run(t *testing.T, client string, env []string, command ...string) (string, error) {
	cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
	cmd.Dir, cmd.Env = filepath.Join("testdata", client), append(os.Environ(), env...)
	return daemon.Output(cmd)
}

func need(t *testing.T, client, remedy string, probe ...string) {
	t.Helper()
	_, err := run(t, client, nil, probe...)
	testserver.Need(t, err, remedy)
}

// pass requires the word that a client prints last, so that one which stopped
// early without an error does not pass.
func pass(t *testing.T, client string, command ...string) {
	t.Helper()
	t.Parallel()
	output, err := run(t, client, newDatabase(t), command...)
	if err != nil || !strings.HasSuffix(output, "passed\n") {
		t.Fatalf("%v\n%s", err, output)
	}
}

func TestGORM(t *testing.T) {
	need(t, "gorm", "GORM's modules", "go", "mod", "download")
	pass(t, "gorm", "go", "run", ".")
}

func TestDjango(t *testing.T) {
	const python = "/usr/bin/python3" // the one that Debian's packages serve
	need(t, "django", "Debian's python3-django and python3-mysqldb", python, "-c", "import django, MySQLdb")
	pass(t, "django", python, "-B", "shop.py")
}

func TestJDBC(t *testing.T) {
	const connector = "/usr/share/java/mariadb-java-client.jar"
	_, err := os.Stat(connector)
	testserver.Need(t, err, "Debian's libmariadb-java")
	testserver.NeedProgram(t, "javac", "default-jdk-headless")
	pass(t, "jdbc", "java", "-cp", connector, "Shop.java")
}

func TestMySQL2(t *testing.T) {
	need(t, "mysql2", "Node.js, and `npm ci` in testdata/mysql2", "node", "-e", "require('mysql2')")
	pass(t, "mysql2", "node", "shop.mjs")
}
