package enginetest

import (
	"testing"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/vfs"
)

func openWithAccounts(t *testing.T, disk *vfs.Mem) *client {
	c := openStore(t, disk)
	require.NoError(t, c.store.CreateRoot("password"))
	c.run("CREATE TABLE t (n INT)", "INSERT INTO t VALUES (1)")
	return c
}

func (c *client) as(user, host string) *client {
	other := *c
	other.session = c.engine.NewSessionAs(sql.Client{User: user, Address: host})
	return &other
}

func TestAStatementOnAccountsThatFailsChangesNothing(t *testing.T) {
	c := openWithAccounts(t, vfs.NewMem())
	c.run("CREATE USER ann", "CREATE ROLE readers", "GRANT SELECT ON db.* TO readers")
	c.refuse("CREATE USER bob, ann", "CREATE USER failed")
	c.refuse("DROP USER ann, missing", "DROP USER failed")
	c.refuse("GRANT SELECT ON db.* TO ann, missing", "GRANT")
	c.refuse("GRANT readers TO ann, missing", "missing")
	c.expect("SELECT user FROM mysql.user ORDER BY 1", "ann\nreaders\nroot")
	c.as("ann", "localhost").refuse("SELECT n FROM db.t", "denied")
}

func TestAStatementChangesOnlyTheAccountsThatItNames(t *testing.T) {
	c := openWithAccounts(t, vfs.NewMem())
	c.run("CREATE USER ann@'%'", "DROP USER IF EXISTS ann@localhost, root@localhost")
	c.refuse("DROP USER ann@localhost", "DROP USER failed")
	c.refuse("GRANT SELECT ON db.* TO ann@localhost", "GRANT")
	c.expect("SELECT user FROM mysql.user ORDER BY 1", "ann\nroot")
	c.as("ann", "10.0.0.1").refuse("SELECT n FROM db.t", "denied")
}

func TestTheNarrowestHostWins(t *testing.T) {
	disk := vfs.NewMem()
	c := openWithAccounts(t, disk)
	c.run("CREATE USER ann@'%', ann@'10.%', ann@'10.1.%'", "GRANT SELECT ON db.* TO ann@'10.%'")
	for range 2 {
		c.as("ann", "10.2.0.1").expect("SELECT n FROM db.t", "1")
		c.as("ann", "10.1.0.1").refuse("SELECT n FROM db.t", "denied")
		c.as("ann", "11.1.0.1").refuse("SELECT n FROM db.t", "denied")
		require.NoError(t, c.store.Close())
		c = openStore(t, disk)
	}
}

func TestRevokeTakesWhatItNames(t *testing.T) {
	disk := vfs.NewMem()
	c := openWithAccounts(t, disk)
	c.run("CREATE USER ann", "GRANT SELECT, INSERT ON DB.T TO ann", "GRANT DELETE ON DB.* TO ann")
	require.NoError(t, c.store.Close())

	c = openStore(t, disk)
	c.run("REVOKE INSERT ON DB.T FROM ann", "REVOKE DELETE ON DB.* FROM ann")
	ann := c.as("ann", "localhost")
	ann.refuse("INSERT INTO db.t VALUES (2)", "denied")
	ann.refuse("DELETE FROM db.t", "denied")
	ann.expect("SELECT n FROM db.t", "1")

	c.run("GRANT INSERT ON db.* TO ann", "GRANT PROCESS ON *.* TO ann", "REVOKE ALL ON *.* FROM ann")
	ann.run("INSERT INTO db.t VALUES (2)")
	c.run("REVOKE ALL PRIVILEGES, GRANT OPTION FROM ann")
	c.expect("SHOW GRANTS FOR ann", "GRANT USAGE ON *.* TO `ann`@`%`")
}
