package accounts

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/mysql_db"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/internal/errcode"
)

// everything has each field and each level of grant.
func everything() tables {
	changed := time.Date(2001, 2, 3, 4, 5, 6, 0, time.UTC)
	set := mysql_db.NewPrivilegeSet()
	set.AddGlobalStatic(sql.PrivilegeType_Process)
	set.AddGlobalDynamic(false, "clone_admin")
	set.AddGlobalDynamic(true, "replication_slave_admin")
	set.AddDatabase("Shop", sql.PrivilegeType_Select, sql.PrivilegeType_GrantOption)
	set.AddTable("Shop", "Orders", sql.PrivilegeType_Insert)
	set.AddColumn("Shop", "Orders", "Total", sql.PrivilegeType_Update)
	set.AddRoutine("Shop", "Pay", true, sql.PrivilegeType_Execute)
	set.AddRoutine("Shop", "Tax", false, sql.PrivilegeType_AlterRoutine)
	set.AddDatabase("", sql.PrivilegeType_Drop)
	return tables{
		users: []*mysql_db.User{
			{User: "admins", Host: "%", IsRole: true, Locked: true, Plugin: "mysql_native_password", PasswordLastChanged: changed,
				PrivilegeSet: mysql_db.NewPrivilegeSetWithAllPrivileges()},
			{User: "ann", Host: "10.%", Plugin: "caching_sha2_password", AuthString: "$A$\xff", PasswordLastChanged: changed, Identity: "id",
				Attributes: new("{}"), SslType: "SPECIFIED", SslCipher: "c", X509Issuer: "i", X509Subject: "s", PrivilegeSet: set},
		},
		edges: []*mysql_db.RoleEdge{{FromUser: "admins", FromHost: "%", ToUser: "ann", ToHost: "10.%", WithAdminOption: true}},
	}
}

// everythingStored is what stores hold, so it never changes.
const everythingStored = `{"accounts": [
	{"user": "admins", "host": "%", "role": true, "locked": true, "plugin": "mysql_native_password", "password_changed": "2001-02-03T04:05:06Z",
	 "grants": [{"on": "server", "privileges": [
		"SELECT", "INSERT", "UPDATE", "DELETE", "CREATE", "DROP", "RELOAD", "SHUTDOWN", "PROCESS", "FILE", "GRANT OPTION", "REFERENCES",
		"INDEX", "ALTER", "SHOW DATABASES", "SUPER", "CREATE TEMPORARY TABLES", "LOCK TABLES", "EXECUTE", "REPLICATION SLAVE",
		"REPLICATION CLIENT", "CREATE VIEW", "SHOW VIEW", "CREATE ROUTINE", "ALTER ROUTINE", "CREATE USER", "EVENT", "TRIGGER",
		"CREATE TABLESPACE", "CREATE ROLE", "DROP ROLE"]}]},
	{"user": "ann", "host": "10.%", "plugin": "caching_sha2_password", "password_hash": {"bytes": "JEEk/w=="},
	 "password_changed": "2001-02-03T04:05:06Z", "identity": "id", "attributes": "{}",
	 "tls": {"type": "SPECIFIED", "cipher": "c", "issuer": "i", "subject": "s"},
	 "grants": [
		{"on": "server", "privileges": ["PROCESS"]},
		{"on": "database", "privileges": ["DROP"]},
		{"on": "database", "database": "Shop", "privileges": ["SELECT", "GRANT OPTION"]},
		{"on": "table", "database": "Shop", "name": "Orders", "privileges": ["INSERT"]},
		{"on": "column", "database": "Shop", "name": "Orders", "column": "Total", "privileges": ["UPDATE"]},
		{"on": "procedure", "database": "Shop", "name": "Pay", "privileges": ["EXECUTE"]},
		{"on": "function", "database": "Shop", "name": "Tax", "privileges": ["ALTER ROUTINE"]}],
	 "dynamic": [{"privilege": "CLONE_ADMIN"}, {"privilege": "REPLICATION_SLAVE_ADMIN", "grantable": true}]}],
 "memberships": [{"role": {"user": "admins", "host": "%"}, "member": {"user": "ann", "host": "10.%"}, "admin": true}]}`

func loadText(text string) (tables, error) {
	var stored storedTables
	if err := (&backend.Object{Data: []byte(text)}).Decode(&stored); err != nil {
		return tables{}, err
	}
	return stored.load()
}

func TestAccountsComeBackAsTheyWereStored(t *testing.T) {
	all := everything()
	all.users = append(all.users, &mysql_db.User{User: "passing", IsEphemeral: true})
	text, err := json.Marshal(store(all))
	require.NoError(t, err)
	require.JSONEq(t, everythingStored, string(text))

	loaded, err := loadText(everythingStored)
	require.NoError(t, err)
	require.Equal(t, everything(), loaded)
}

func TestAccountsFromALaterReleaseAreRefused(t *testing.T) {
	for now, later := range map[string]string{
		`"SHUTDOWN"`:     `"TIME TRAVEL"`,
		`"on": "table"`:  `"on": "row"`,
		`"locked": true`: `"locked": true, "expires": "2002-01-01T00:00:00Z"`,
	} {
		_, err := loadText(strings.Replace(everythingStored, now, later, 1))
		require.ErrorIs(t, err, errcode.Format, later)
	}
	_, err := loadText(everythingStored[:100])
	require.ErrorIs(t, err, errcode.Damaged)
}
