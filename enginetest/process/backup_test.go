package process

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/enginetest/internal/testserver"
	"github.com/hamaldb/hamal/internal/daemon"
)

func TestABackupUnderSysbenchRestoresToASoundStore(t *testing.T) {
	testserver.NeedProgram(t, "sysbench", "sysbench")
	const rows = "10000"
	s := startHamal(t, "--buffer-pool", "1MiB", "--log-file-size", "256KiB") // so that pages are written and log recycled meanwhile
	c := s.create(t, "sbtest").Connect(t)
	sysbench := func(args ...string) *exec.Cmd {
		return exec.CommandContext(t.Context(), "sysbench", append([]string{
			"oltp_write_only", "--mysql-host=" + s.process.Address.IP.String(), "--mysql-port=" + strconv.Itoa(s.process.Address.Port),
			"--mysql-user=root", "--mysql-password=" + s.process.Password, "--table-size=" + rows, "--rand-type=uniform",
		}, args...)...)
	}
	_, err := daemon.Output(sysbench("prepare"))
	require.NoError(t, err)

	load := sysbench("--threads=4", "--time=0", "run")
	require.NoError(t, load.Start())
	var backups []string
	for range 3 {
		commits := func() string { return c.Do("SHOW GLOBAL STATUS LIKE 'Hamal_commits'").Rows[0][1] }
		for range 20 {
			before := commits()
			require.True(t, testserver.Eventually(func() bool { return commits() != before }), "sysbench is not writing")
		}
		backups = append(backups, filepath.Join(t.TempDir(), "backup"))
		runHamal(t, 0, "backup", "--data", s.process.Data, "--to", backups[len(backups)-1])
	}
	require.NoError(t, load.Process.Kill())
	require.ErrorContains(t, load.Wait(), "killed", "sysbench had ended by itself")

	for _, backup := range backups {
		store := filepath.Join(t.TempDir(), "store")
		runHamal(t, 0, "restore", "--from", backup, "--data", store)
		require.Contains(t, runHamal(t, 0, "check", "--data", store), "is sound: 1 table checked")
		// Each transaction deletes a row and puts it back, so a part of one would show.
		require.Contains(t, runHamal(t, 0, "sql", "--data", store, "-e", "SELECT COUNT(*) FROM sbtest.sbtest1"), "\n"+rows+"\n")
	}
}

func TestARestoreToJustBeforeADropBringsTheTableBack(t *testing.T) {
	dir := t.TempDir()
	archive, backup, restored := filepath.Join(dir, "archive"), filepath.Join(dir, "backup"), filepath.Join(dir, "restored")
	s := startHamal(t, "--log-archive", archive)
	shop := s.create(t, "shop")
	c := shop.Connect(t)
	c.Must(t, "CREATE TABLE orders (id INT PRIMARY KEY, item VARCHAR(20), KEY (item))", "INSERT INTO orders VALUES (1, 'before the backup')")
	runHamal(t, 0, "backup", "--data", s.process.Data, "--to", backup)
	c.Must(t, "INSERT INTO orders VALUES (2, 'after the backup')", "DROP TABLE orders", "CREATE TABLE later (id INT)")
	c.Close()

	var drop []string
	require.True(t, testserver.Eventually(func() bool {
		drop = regexp.MustCompile(`drops=\S+ time=(\S+)`).FindStringSubmatch(runHamal(t, 0, "inspect", "log", "--data", archive, "--kind", "commit"))
		return drop != nil
	}), "the drop was never archived")
	runHamal(t, 0, "restore", "--from", backup, "--archive", archive, "--until", drop[1], "--data", restored)
	runHamal(t, 0, "check", "--data", restored)

	s.takeOver(t, restored)
	c = shop.Connect(t)
	require.Equal(t, [][]string{{"orders"}}, c.Do("SHOW TABLES").Rows)
	require.Equal(t, [][]string{{"after the backup"}, {"before the backup"}}, c.Do("SELECT item FROM orders ORDER BY item").Rows)
}

func TestABackupThatIsKilledIsRefused(t *testing.T) {
	store := filepath.Join(t.TempDir(), "store")
	runHamal(t, 0, "sql", "--data", store, "-e", "CREATE DATABASE d; CREATE TABLE d.t AS SELECT REPEAT('x', 16000000) AS v")
	// The kill races with the backup's end, and is tried until it wins.
	require.True(t, testserver.Eventually(func() bool {
		backup, restored := filepath.Join(t.TempDir(), "backup"), filepath.Join(t.TempDir(), "restored")
		cmd := exec.CommandContext(t.Context(), hamal, "backup", "--data", store, "--to", backup)
		require.NoError(t, cmd.Start())
		has := func(name string) bool {
			_, err := os.Stat(filepath.Join(backup, name))
			return err == nil
		}
		require.True(t, testserver.Eventually(func() bool { return has("1.pages") }))
		_ = cmd.Process.Kill() // it may have ended
		if _ = cmd.Wait(); has("BACKUP") {
			return false
		}
		require.Contains(t, runHamal(t, 4, "restore", "--from", backup, "--data", restored), "a backup that was not finished")
		require.NoDirExists(t, restored)
		return true
	}))
	runHamal(t, 0, "check", "--data", store)
}

func TestAServerRecoversFromItsMirror(t *testing.T) {
	s := startHamal(t, "--log-mirror", filepath.Join(t.TempDir(), "mirror"), "--log-file-size", "1MiB")
	d := s.create(t, "d")
	d.Connect(t).Must(t, "CREATE TABLE t (id INT PRIMARY KEY)", "INSERT INTO t VALUES (7)")
	s.process.Kill()
	require.NoError(t, os.RemoveAll(filepath.Join(s.process.Data, "log")))
	runHamal(t, 0, "check", "--data", s.process.Data) // which is not told of the mirror
	require.NoError(t, s.process.Start(t.Context()))
	require.Equal(t, [][]string{{"7"}}, d.Connect(t).Do("SELECT id FROM t").Rows)
}
