package gms_test

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/binary"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/gms"
)

const (
	denied         = "error 1045 28000"
	needsPrivilege = "error 1227 42000"
	tableDenied    = "error 1142 42000"
)

func TestNoServerWithoutAPassword(t *testing.T) {
	t.Parallel()
	store, err := gms.OpenInMemory(gms.Options{})
	require.NoError(t, err)
	defer store.Close()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()

	require.ErrorContains(t, store.CreateRoot(""), "must not be empty")
	_, err = store.Serve(listener, gms.ServerOptions{})
	require.ErrorContains(t, err, "no administrator")
}

func selfSigned(t *testing.T) *tls.Config {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	require.NoError(t, err)
	certificate, err := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, public, private)
	require.NoError(t, err)
	return &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: private}}}
}

func overTLS(c *mysql.Config) { c.TLSConfig = "skip-verify" }

func TestLogins(t *testing.T) {
	t.Parallel()
	f := serve(t, gms.Options{}, gms.ServerOptions{TLS: selfSigned(t)})
	f.root.must(
		"CREATE USER native IDENTIFIED WITH mysql_native_password BY 'pw'",
		"CREATE USER sha IDENTIFIED WITH caching_sha2_password BY 'pw'",
		"CREATE USER careful IDENTIFIED BY 'pw' REQUIRE SSL",
		"CREATE USER far@'192.0.2.1' IDENTIFIED BY 'pw'",
		"CREATE USER locked IDENTIFIED BY 'pw' ACCOUNT LOCK",
		"CREATE ROLE team",
		"GRANT SELECT ON *.* TO native, sha, careful, far@'192.0.2.1', locked, team")
	for _, c := range []struct {
		user, password string
		tls, admitted  bool
	}{
		{"native", "pw", false, true},
		{"native", "pw", true, true},
		{"native", "wrong", true, false},
		{"sha", "pw", true, true},
		{"sha", "wrong", true, false},
		{"sha", "", true, false},
		{"sha", "pw", false, false},
		{"careful", "pw", true, true},
		{"careful", "pw", false, false},
		{"far", "pw", false, false},
		{"locked", "pw", false, false},
		{"team", "", false, false},
		{"root", "", false, false},
		{"", "", false, false},
	} {
		client, err := f.dial(c.user, c.password, func(config *mysql.Config) {
			if c.tls {
				overTLS(config)
			}
		})
		if !c.admitted {
			require.Equal(t, denied, describe(err), "%+v", c)
			continue
		}
		require.NoError(t, err, "%+v", c)
		client.expect("SELECT ? FOR SHARE", "7", 7)
	}
}

func TestAnAccountIsLockedAndUnlocked(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	ann := f.account("ann")
	ann.expect("ALTER USER root ACCOUNT LOCK", needsPrivilege)
	f.root.must("ALTER USER ann ACCOUNT LOCK", "ALTER USER IF EXISTS nobody ACCOUNT LOCK", "CREATE USER IF NOT EXISTS root ACCOUNT LOCK")
	f.root.expect("ALTER USER nobody ACCOUNT LOCK", "error 1396 HY000")
	_, err := f.dial("ann", "pw")
	require.Equal(t, denied, describe(err))
	f.connect().must("ALTER USER 'ann'@'%' ACCOUNT UNLOCK")
	again, err := f.dial("ann", "pw")
	require.NoError(t, err)
	again.must("CREATE TABLE t (id INT)")
}

func TestAnAccountChangesOnlyItsOwnPassword(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	ann := f.account("ann")
	f.root.must("CREATE USER ann@'192.0.2.1' IDENTIFIED BY 'other'")
	ann.expect("ALTER USER ann@'192.0.2.1' IDENTIFIED BY 'mine'", tableDenied)
	ann.must("ALTER USER ann IDENTIFIED BY 'mine'")
	_, err := f.dial("ann", "mine")
	require.NoError(t, err)
}

func TestAGrantOnADatabaseMakesAndDropsThatOne(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	ann := f.account("ann")
	f.root.must("CREATE DATABASE other")
	ann.must("DROP DATABASE d", "CREATE DATABASE d")
	ann.expect("DROP DATABASE other", "error 1044 42000")
	ann.expect("CREATE DATABASE another", "error 1044 42000")
}

func TestRequiredTLS(t *testing.T) {
	t.Parallel()
	f := serve(t, gms.Options{}, gms.ServerOptions{TLS: selfSigned(t), RequireTLS: true})
	_, err := f.dial("root", rootPassword)
	require.Equal(t, "error 3159 HY000", describe(err))
	f.connect(overTLS).expect("SELECT 1", "1")
}

func TestFilesNeedThePrivilegeAndTheDirectory(t *testing.T) {
	t.Parallel()
	top := t.TempDir()
	allowed, beside := filepath.Join(top, "files"), filepath.Join(top, "files-other")
	for _, dir := range []string{allowed, beside} {
		require.NoError(t, os.Mkdir(dir, 0o700))
		require.NoError(t, os.WriteFile(filepath.Join(dir, "in"), []byte("line"), 0o600))
	}
	require.NoError(t, os.Symlink(beside, filepath.Join(allowed, "link")))
	f := serve(t, gms.Options{FileDirectory: allowed}, gms.ServerOptions{})
	f.root.must("CREATE TABLE t (line TEXT)")
	tryAll := func(c client, dir, loaded, want string) {
		t.Helper()
		c.expect("SELECT LOAD_FILE('"+dir+"/in')", loaded)
		c.expect("LOAD DATA INFILE '"+dir+"/in' INTO TABLE t", want)
		c.expect("SELECT 1 INTO OUTFILE '"+dir+"/out'", want)
		c.expect("SELECT 1 INTO DUMPFILE '"+dir+"/dump'", want)
	}

	tryAll(f.account("plain"), allowed, "NULL", needsPrivilege)
	filer := f.account("filer", "FILE")
	filer.expect("SELECT @@secure_file_priv", allowed)
	for _, outside := range []string{beside, allowed + "/../files-other", allowed + "/link", "."} {
		tryAll(filer, outside, "NULL", "error 1290 HY000")
	}
	tryAll(filer, allowed, "line", "")
	filer.expect("SELECT * FROM t", "line")
	filer.expect("SELECT 1 INTO OUTFILE '"+allowed+"/in'", "error 1086 HY000")

	f.root.must("CREATE DATABASE other", "CREATE TABLE other.t (line TEXT)", "REVOKE ALL ON d.* FROM filer", "GRANT SELECT ON d.* TO filer")
	filer.expect("LOAD DATA INFILE '"+allowed+"/in' INTO TABLE t", tableDenied)

	closed := servePlain(t)
	closed.root.must("CREATE TABLE t (line TEXT)")
	tryAll(closed.root, allowed, "NULL", "error 1290 HY000")
}

func TestAnOrdinaryAccountCannotActOnTheServer(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	ann, bob := f.account("ann"), f.account("bob")
	ann.must("CREATE TABLE t (id INT PRIMARY KEY)", "CREATE PROCEDURE p() SET GLOBAL max_connections = 5")
	for _, statement := range []string{
		"SET GLOBAL max_connections = 5",
		"SET @a = 1, @@global.max_connections = 5",
		"SET PERSIST max_connections = 5",
		"SET PERSIST_ONLY max_connections = 5",
		"SET GLOBAL TRANSACTION READ ONLY",
		"CALL p()",
		"FLUSH TABLES WITH READ LOCK",
		"XA RECOVER",
		"SHOW ENGINE INNODB STATUS",
		"SELECT * FROM information_schema.INNODB_TRX",
	} {
		ann.expect(statement, needsPrivilege)
	}
	ann.expect("SELECT @@max_connections", "1000")
	ann.expect("SET max_allowed_packet = 1073741824", "error 1621 HY000")
	ann.expect("KILL "+bob.answer("SELECT CONNECTION_ID()"), "error 1095 HY000")
	ann.expect("SELECT DISTINCT user FROM information_schema.PROCESSLIST", "ann")
	for _, statement := range []string{"BINLOG 'AA=='", "SHOW BINARY LOGS", "SELECT * FROM mysql.user", "GRANT ALL ON *.* TO ann", "ALTER USER root IDENTIFIED BY 'mine'"} {
		require.Contains(t, []string{tableDenied, "error 1044 42000"}, ann.answer(statement), statement)
	}

	ann.must("XA START 'x'", "INSERT INTO t VALUES (1)", "XA END 'x'", "XA PREPARE 'x'")
	ann.close()
	f.root.await("SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE user = 'ann'", "0")
	bob.expect("XA ROLLBACK 'x'", needsPrivilege)
	again, err := f.dial("ann", "pw")
	require.NoError(t, err)
	again.must("XA COMMIT 'x'")
	bob.expect("SELECT * FROM t", "1")
}

func TestTheBinlogCommandsNeedTheirPrivilege(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	f.account("ann")
	f.account("replica", "REPLICATION SLAVE")
	const comBinlogDump, comRegisterReplica, comBinlogDumpGTID = 0x12, 0x15, 0x1e
	for user, want := range map[string]uint16{"ann": 1227, "replica": 1381} {
		var socket net.Conn
		_, err := f.dial(user, "pw", func(c *mysql.Config) {
			c.DialFunc = func(ctx context.Context, network, address string) (_ net.Conn, err error) {
				socket, err = new(net.Dialer).DialContext(ctx, network, address)
				return socket, err
			}
		})
		require.NoError(t, err)
		for _, command := range []byte{comBinlogDump, comRegisterReplica, comBinlogDumpGTID} {
			_, err = socket.Write([]byte{1, 0, 0, 0, command})
			require.NoError(t, err)
			var header [4]byte
			_, err = io.ReadFull(socket, header[:])
			require.NoError(t, err)
			refusal := make([]byte, header[0]) // 0xff, the number, and a short message
			_, err = io.ReadFull(socket, refusal)
			require.NoError(t, err)
			require.Equal(t, want, binary.LittleEndian.Uint16(refusal[1:]), "%q", refusal)
		}
	}
}

func TestAWriteNeedsEveryPrivilegeThatItUses(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	f.root.must("CREATE TABLE t (id INT PRIMARY KEY, v INT)", "CREATE USER ann IDENTIFIED BY 'pw'", "GRANT INSERT, DELETE ON t TO ann")
	ann, err := f.dial("ann", "pw")
	require.NoError(t, err)
	ann.must("INSERT INTO t VALUES (1, 1)", "REPLACE INTO t VALUES (1, 2)")
	const upsert = "INSERT INTO t VALUES (1, 0) ON DUPLICATE KEY UPDATE v = 3"
	ann.expect(upsert, tableDenied)
	f.root.must("GRANT UPDATE ON t TO ann")
	ann.must(upsert)
	const returning = "INSERT INTO t VALUES (2, 2) RETURNING v"
	const probe = "UPDATE t SET v = 3 WHERE id = 1"
	for _, statement := range []string{returning, probe, "DELETE FROM t WHERE id = 1"} {
		ann.expect(statement, tableDenied)
	}
	f.root.must("GRANT SELECT ON t TO ann")
	ann.expect(returning, "2")
	ann.expect("SELECT v FROM t", "3 2")
	ann.must(probe, probe)
	f.root.must("REVOKE SELECT ON t FROM ann")
	ann.expect(probe, tableDenied)
}

func TestAnyIdentifierIsOnlyAName(t *testing.T) {
	t.Parallel()
	f := servePlain(t)
	for _, name := range []string{"../x", "a`b", "a'b\\", "d/x", "x; DROP DATABASE d"} {
		q := "`" + strings.ReplaceAll(name, "`", "``") + "`"
		f.root.must("CREATE DATABASE "+q,
			"CREATE TABLE "+q+"."+q+" ("+q+" INT PRIMARY KEY, v INT, KEY "+q+" (v))",
			"INSERT INTO "+q+"."+q+" VALUES (1, 2)")
		f.root.expect("SELECT "+q+" FROM "+q+"."+q+" WHERE v = 2", "1")
	}
	// GMS would take d/x for a branch of d.
	ann := f.account("ann")
	ann.expect("SELECT * FROM `d/x`.`d/x`", "error 1044 42000")
	ann.expect("DROP DATABASE `d/x`", "error 1044 42000")
	ann.expect("CREATE DATABASE `d/y`", "error 1044 42000")
}

func TestTheSlowQueryLogHoldsNoPassword(t *testing.T) {
	t.Parallel()
	f := serve(t, gms.Options{SlowQuery: time.Nanosecond}, gms.ServerOptions{})
	f.root.must("CREATE USER ann IDENTIFIED BY 'hunter2'", `ALTER USER ann /* was hunter2 */ IDENTIFIED BY "hunter3"`, "SET @pw = 0x68756e746572")
	require.Contains(t, f.logged(), "CREATE USER ann IDENTIFIED BY ?")
	require.NotContains(t, f.logged(), "hunter")
	require.NotContains(t, f.logged(), "68756e")
}
