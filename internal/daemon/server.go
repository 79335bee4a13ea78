package daemon

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-sql-driver/mysql"
)

// A Server is Hamal or MariaDB, on a scratch directory and a port of its own.
type Server struct {
	*Process
	Name     string
	Address  *net.TCPAddr
	Password string // root's
	Data     string // the data directory

	command []string
	env     []string
}

func newServer(name, dir string) (*Server, error) {
	address, err := freeAddress()
	return &Server{Name: name, Address: address, Password: rand.Text(), Data: filepath.Join(dir, strings.ToLower(name))}, err
}

// StartHamal serves a new store under dir. The command is the hamal binary,
// perhaps after a program that wraps it; flags are added to its serve command.
func StartHamal(ctx context.Context, dir string, command []string, flags ...string) (*Server, error) {
	s, err := newServer("Hamal", dir)
	if err != nil {
		return nil, err
	}
	s.command = slices.Concat(command, []string{"serve", "--data", s.Data, "--listen", s.Address.String()}, flags)
	s.env = []string{"HAMAL_ROOT_PASSWORD=" + s.Password}
	return s, s.Start(ctx)
}

// StartMariaDB serves a new data directory under dir, with no option file.
func StartMariaDB(ctx context.Context, dir string, flags ...string) (*Server, error) {
	mariadbd, err := FindMariaDB()
	if err != nil {
		return nil, err
	}
	s, err := newServer("MariaDB", dir)
	if err != nil {
		return nil, err
	}
	common := []string{"--no-defaults", "--datadir=" + s.Data, "--skip-name-resolve"}
	if os.Geteuid() == 0 {
		common = append(common, "--user=root")
	}
	if _, err := Output(exec.CommandContext(ctx, installMariaDB, append(common, "--skip-test-db")...)); err != nil {
		return nil, err
	}
	accounts := filepath.Join(dir, "accounts.sql")
	grant := fmt.Sprintf("GRANT ALL ON *.* TO root@'%s' IDENTIFIED BY '%s';\n", s.Address.IP, s.Password)
	if err := os.WriteFile(accounts, []byte(grant), 0o600); err != nil {
		return nil, err
	}
	s.command = slices.Concat([]string{mariadbd}, common, []string{
		"--bind-address=" + s.Address.IP.String(),
		fmt.Sprintf("--port=%d", s.Address.Port),
		"--socket=mariadb.sock", // relative to the data directory, as a socket's path must be short
		"--init-file=" + accounts,
		"--character-set-server=utf8mb4",
	}, flags)
	return s, s.Start(ctx)
}

const installMariaDB = "mariadb-install-db"

// FindMariaDB returns the path of MariaDB's server, or says how to install it.
func FindMariaDB() (string, error) {
	if _, err := exec.LookPath(installMariaDB); err == nil {
		// Debian keeps servers in a directory that is not on an ordinary user's PATH.
		for _, candidate := range []string{"mariadbd", "/usr/sbin/mariadbd"} {
			if path, err := exec.LookPath(candidate); err == nil {
				return path, nil
			}
		}
	}
	return "", errors.New("mariadbd not found: install Debian's mariadb-server package")
}

// Start runs the server again after Kill or Stop, and returns once it answers.
func (s *Server) Start(ctx context.Context) error {
	db, err := s.Open("")
	if err != nil {
		return err
	}
	defer db.Close()
	cmd := exec.Command(s.command[0], s.command[1:]...)
	cmd.Env = append(os.Environ(), s.env...)
	process, err := start(ctx, cmd, s.Data+".log", db.PingContext)
	if err == nil {
		s.Process = process
	}
	return err
}

// Open returns a pool of root's connections to a database, or to none.
func (s *Server) Open(database string) (*sql.DB, error) {
	cfg := mysql.NewConfig()
	cfg.Net, cfg.Addr, cfg.User, cfg.Passwd, cfg.DBName = "tcp", s.Address.String(), "root", s.Password, database
	cfg.Logger = &mysql.NopLogger{}
	connector, err := mysql.NewConnector(cfg)
	if err != nil {
		return nil, err
	}
	return sql.OpenDB(connector), nil
}

// freeAddress returns a loopback address that nothing listens on just now.
func freeAddress() (*net.TCPAddr, error) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return nil, err
	}
	return listener.Addr().(*net.TCPAddr), listener.Close()
}
