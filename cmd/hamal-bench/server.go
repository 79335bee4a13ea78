package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/hamaldb/hamal/internal/daemon"
)

// database is where workloads keep their tables.
const database = "sbtest"

// findTools returns the hamal binary, or names everything that is missing.
func findTools(hamal string) (string, error) {
	if hamal == "" {
		hamal = "hamal"
		if self, err := os.Executable(); err == nil {
			if beside, err := exec.LookPath(filepath.Join(filepath.Dir(self), hamal)); err == nil {
				hamal = beside
			}
		}
	}
	need := func(program, remedy string) error {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("%s not found: %s", program, remedy)
		}
		return nil
	}
	_, err := daemon.FindMariaDB()
	return hamal, errors.Join(err,
		need(hamal, "run `make build`, or name the binary with --hamal"),
		need("sysbench", "install Debian's sysbench package"))
}

func startHamal(ctx context.Context, s settings, dir string) (*daemon.Server, error) {
	flags := append([]string{"--buffer-pool", fmt.Sprintf("%dMiB", s.poolMiB)}, s.hamalArgs...)
	return daemon.StartHamal(ctx, dir, []string{s.hamal}, flags...)
}

func startMariaDB(ctx context.Context, s settings, dir string) (*daemon.Server, error) {
	return daemon.StartMariaDB(ctx, dir,
		fmt.Sprintf("--innodb-buffer-pool-size=%dM", s.poolMiB),
		"--innodb-flush-log-at-trx-commit=1",
		"--max-connections=1000",
		"--max-prepared-stmt-count=1000000")
}

// using lends a pool of connections to the workloads' database.
func using(s *daemon.Server, work func(*sql.DB) error) error {
	db, err := s.Open(database)
	if err != nil {
		return err
	}
	return errors.Join(work(db), db.Close())
}

// execute runs statements outside any database.
func execute(ctx context.Context, s *daemon.Server, statements ...string) error {
	db, err := s.Open("")
	if err != nil {
		return err
	}
	defer db.Close()
	for _, statement := range statements {
		if _, err := db.ExecContext(ctx, statement); err != nil {
			return fmt.Errorf("%s: %w", statement, err)
		}
	}
	return nil
}

// empty leaves the server with an empty database.
func empty(ctx context.Context, s *daemon.Server) error {
	return execute(ctx, s, "DROP DATABASE IF EXISTS "+database, "CREATE DATABASE "+database)
}

// logWork counts what Hamal's log has done. MariaDB's counts stay zero.
type logWork struct{ commits, syncs, checkpoints float64 }

func (w logWork) since(earlier logWork) logWork {
	return logWork{w.commits - earlier.commits, w.syncs - earlier.syncs, w.checkpoints - earlier.checkpoints}
}

func readLogWork(ctx context.Context, s *daemon.Server) (w logWork, err error) {
	counters := map[string]*float64{"Hamal_commits": &w.commits, "Hamal_log_syncs": &w.syncs, "Hamal_checkpoints": &w.checkpoints}
	err = using(s, func(db *sql.DB) error {
		for name, value := range counters {
			err := db.QueryRowContext(ctx, "SHOW GLOBAL STATUS LIKE '"+name+"'").Scan(&name, value)
			if err != nil && !errors.Is(err, sql.ErrNoRows) {
				return err
			}
		}
		return nil
	})
	return w, err
}
