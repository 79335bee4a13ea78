package enginetest

// A skip is a number of cases that fail in each of some suites. Their names
// contain test.
type skip struct {
	suites string
	test   string
	cases  int
}

// A ground is one of the three that excuse a case.
type ground string

const (
	gmsFault     ground = "a fault in GMS"
	otherBackend ground = "a plan or layout specific to another backend"
	notMySQL     ground = "an expectation that MySQL does not meet"
)

// skips is all that does not pass. Where an entry names suites in notRun, they
// are not run at all. The cases that GMS marks as skipped for every backend are
// not listed.
var skips = []struct {
	ground ground
	reason string
	notRun string
	skips  []skip
}{
	{ground: gmsFault, reason: "these list what GMS itself gets wrong",
		notRun: "BrokenQueries BrokenInsertScripts BrokenJSONTableScripts LoadDataFailing"},
	{ground: gmsFault, reason: "it has no expected plans", notRun: "TpcdsPlans"},
	{ground: otherBackend, reason: "its plans are the memory backend's, which answers COUNT(*) from a stored count and breaks ties between indexes by name",
		notRun: "QueryPlans"},
	{ground: notMySQL, reason: "their scripts have text after -- that MySQL takes for SQL", notRun: "IntegrationPlans TpchPlans"},
	{ground: otherBackend, reason: "they need AS OF, or a provider of read-only databases",
		notRun: "VersionedQueries VersionedQueriesPrepared VersionedViews VersionedViewsPrepared ReadOnlyVersionedQueries ReadOnlyDatabases"},
	{ground: otherBackend, reason: "they test GMS's own engine, server or memory session, which Hamal replaces",
		notRun: "ReadOnly ConcurrentTransactions UserAuthentication ValidateSession"},
	{ground: otherBackend, reason: "every case expects the memory backend's sizes",
		notRun: "ShowTableStatus ShowTableStatusPrepared"},

	{ground: otherBackend, reason: "a histogram has the true size of a row, typed bounds, and one entry for each index", skips: []skip{
		{"Statistics StatisticsPrepared", "information_schema.column_statistics", 4},
	}},
	{ground: otherBackend, reason: "TARGET_ROW_SIZE is an option of Dolt's", skips: []skip{
		{"CreateTable", "TARGET_ROW_SIZE", 1},
		{"CreateTable", "TOAST_TUPLE_TARGET", 1},
	}},
	{ground: otherBackend, reason: "an index on a whole TEXT is ordered, not hashed", skips: []skip{
		{"IndexPrefix", "select t.col1 from t order by t.col1; join indexes", 1},
	}},
	{ground: otherBackend, reason: "no stored count is right for every snapshot", skips: []skip{
		{"Queries QueriesPrepared", "explain plan select count(*) from mytable", 1},
	}},
	{ground: otherBackend, reason: "DELETE locks rows, so it never becomes TRUNCATE", skips: []skip{
		{"Truncate", "Naked DELETE", 1},
	}},

	{ground: notMySQL, reason: "indexes are listed unique first and then as they were made, not by name", skips: []skip{
		{"CreateTable", "CREATE TABLE t1 LIKE mytable", 1},
		{"CreateTable", "index(b2(20)), index(b1(123), b2(456))", 1},
		{"ForeignKeys", "Reordered foreign key columns do match/Show create table", 1},
		{"ForeignKeys", "show create table child4", 2},
		{"InfoSchema InfoSchemaPrepared", "GROUP BY index_name, comment, non_unique", 1},
		{"InfoSchema InfoSchemaPrepared", "SHOW CREATE TABLE mytaBLE", 1},
		{"Scripts ScriptsPrepared", "test index naming/show create table tt", 1},
		{"SpatialIndexScripts SpatialIndexScriptsPrepared", "show create table geom", 1},
	}},
	{ground: notMySQL, reason: "SHOW CREATE TABLE quotes the columns in a functional index", skips: []skip{
		{"IndexedExpressions", "omitted from SHOW CREATE TABLE", 3},
	}},
	{ground: notMySQL, reason: "TRUNCATE reports no affected rows", skips: []skip{
		{"AddDropPks", "truncate t1", 1},
		{"FulltextIndexes", "TRUNCATE TABLE test", 1},
		{"Truncate", "Standard TRUNCATE", 1},
		{"Truncate", "ON DELETE Triggers", 1},
		{"Truncate", "auto_increment column", 1},
	}},
	{ground: notMySQL, reason: "the WHERE of a DELETE needs the SELECT privilege", skips: []skip{
		{"UserPrivileges", "DELETE FROM mydb.test WHERE pk >= 0", 3},
	}},
	{ground: notMySQL, reason: "a primary key may be on a prefix", skips: []skip{
		{"IndexPrefix", "primary key prefix/", 12},
	}},
	{ground: notMySQL, reason: "a key is limited to 3,072 bytes", skips: []skip{
		{"Scripts ScriptsPrepared", "missing indexes", 1},
	}},
	{ground: notMySQL, reason: "VARBINARY(65535) is wider than a row may be", skips: []skip{
		{"InsertIntoErrors InsertErrorScriptsPrepared", "varbinary larger than max limit", 1},
	}},
	{ground: notMySQL, reason: "a foreign key holds as soon as its parent exists, so a row without one gives 1452", skips: []skip{
		{"ForeignKeys", "Delayed foreign key resolution insert/INSERT INTO delayed_child VALUES (2, 3)", 1},
	}},
	{ground: notMySQL, reason: "DROP TABLE of a missing table says \"Unknown table\"", skips: []skip{
		{"StoredProcedures", "call drop_proc()", 1},
	}},
	{ground: notMySQL, reason: "SET TRANSACTION changes the next transaction, not the session", skips: []skip{
		{"Variables", "set transaction/select @@transaction_isolation", 3},
	}},
	{ground: notMySQL, reason: "a connection is in its own process list", skips: []skip{
		{"Queries QueriesPrepared", "show full processlist", 1},
	}},
	{ground: notMySQL, reason: "FLUSH LOCAL PRIVILEGES is no error; the suite has passed everything before it", skips: []skip{
		{"PrivilegePersistence", "", 1},
	}},
	{ground: notMySQL, reason: "a TIME column has no digits after the point", skips: []skip{
		{"TypesOverWire", "TIME", 1},
	}},
	{ground: notMySQL, reason: "LOAD DATA takes an empty field for 0 in a column of numbers, not for NULL", skips: []skip{
		{"LoadData LoadDataPrepared", "with all columns reordered in projection", 1},
		{"LoadData LoadDataPrepared", "a subset of columns that are not in order", 1},
	}},
	{ground: notMySQL, reason: "SUM and AVG of integers are DECIMAL, not DOUBLE", skips: []skip{
		{"ColumnAliases", "column aliases in a single scope/SELECT s as ", 3},
		{"CreateTable", "as select s, sum(i) from mytable", 2},
		{"CreateTable", "columns from aggregate functions", 1},
		{"Queries QueriesPrepared", "SELECT pk DIV 2, SUM(c3) + min(c3)", 1},
		{"Queries QueriesPrepared", "SELECT pk DIV 2, SUM(`c3`)", 1},
		{"StoredProcedures", "CALL computeSummary(", 1},
	}},
	{ground: notMySQL, reason: "SHOW COLUMNS puts no quotes around a default, and no collation in a type", skips: []skip{
		{"AddColumn", "SHOW FULL COLUMNS FROM mytable", 3},
		{"AddColumn", "no database selected", 1},
		{"Scripts ScriptsPrepared", "DESCRIBE enumtest1", 1},
	}},
	{ground: notMySQL, reason: "a trigger's statements fail as they run: not for a table with no rows, nor before a key is generated", skips: []skip{
		{"TriggerErrors", "self update on ", 2},
		{"Triggers", "non-existent procedure in trigger body", 3},
	}},
	{ground: notMySQL, reason: "a default is shown in its column's type: a DATE's has no time, and a DATETIME(6)'s has six digits", skips: []skip{
		{"InfoSchema InfoSchemaPrepared", "TABLE_NAME='all_types' ORDER BY ORDINAL_POSITION", 1},
	}},
	{ground: notMySQL, reason: "a trigger may not create a table", skips: []skip{
		{"CreateTable Views", "FOR EACH ROW BEGIN CREATE TABLE bar", 1},
	}},
	{ground: notMySQL, reason: "an INOUT argument must be a variable", skips: []skip{
		{"StoredProcedures", "Nested CALL in IF/ELSE branch/CALL p1(", 3},
	}},
	{ground: notMySQL, reason: "a procedure may signal a warning, and may create a database", skips: []skip{
		{"StoredProcedures", "DECLARE CONDITION/CALL p1(0)", 1},
		{"StoredProcedures", "procedure must not contain CREATE DB", 2},
	}},
	{ground: notMySQL, reason: "a DATE parameter holds a date, so TIMESTAMPADD of it gives no string", skips: []skip{
		{"StoredProcedures", "CALL add_month(", 2},
	}},
}
