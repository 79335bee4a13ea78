package enginetest

import (
	"testing"

	suite "github.com/dolthub/go-mysql-server/enginetest"
	"github.com/dolthub/go-mysql-server/enginetest/queries"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/stretchr/testify/require"
)

type suiteFunc func(*testing.T, suite.Harness)

var suites = []struct {
	name string
	run  suiteFunc
}{
	{"AddAutoIncrementColumn", scripts(queries.AlterTableAddAutoIncrementScripts)},
	{"AddColumn", suite.TestAddColumn},
	{"AddDropPks", suite.TestAddDropPks},
	{"AlterTable", suite.TestAlterTable},
	{"AmbiguousColumnResolution", suite.TestAmbiguousColumnResolution},
	{"AnsiQuotesSqlMode", suite.TestAnsiQuotesSqlMode},
	{"AnsiQuotesSqlModePrepared", suite.TestAnsiQuotesSqlModePrepared},
	{"Blobs", suite.TestBlobs},
	{"CharsetCollationEngine", suite.TestCharsetCollationEngine},
	{"CharsetCollationWire", collationsOverWire(queries.CharsetCollationWireTests)},
	{"ChecksOnInsert", suite.TestChecksOnInsert},
	{"ChecksOnUpdate", suite.TestChecksOnUpdate},
	{"ClearWarnings", suite.TestClearWarnings},
	{"ColumnAliases", suite.TestColumnAliases},
	{"ColumnDefaults", suite.TestColumnDefaults},
	{"ComplexIndexQueries", suite.TestComplexIndexQueries},
	{"ComplexIndexQueriesPrepared", suite.TestComplexIndexQueriesPrepared},
	{"ConcurrentCreateDatabaseIfNotExists", suite.TestConcurrentCreateDatabaseIfNotExists},
	{"ConcurrentDropDatabaseIfExists", suite.TestConcurrentDropDatabaseIfExists},
	{"ConcurrentProcessList", suite.TestConcurrentProcessList},
	{"Convert", suite.TestConvert},
	{"ConvertPrepared", suite.TestConvertPrepared},
	{"CreateCheckConstraints", suite.TestCreateCheckConstraints},
	{"CreateCheckConstraintsScriptsPrepared", suite.TestCreateCheckConstraintsScriptsPrepared},
	{"CreateDatabase", suite.TestCreateDatabase},
	{"CreateForeignKeys", suite.TestCreateForeignKeys},
	{"CreateTable", suite.TestCreateTable},
	{"CurrentTimestamp", suite.TestCurrentTimestamp},
	{"DatabaseCollationWire", collationsOverWire(queries.DatabaseCollationWireTests)},
	{"DateParse", suite.TestDateParse},
	{"Delete", suite.TestDelete},
	{"DeleteErrors", suite.TestDeleteErrors},
	{"DeleteQueriesPrepared", suite.TestDeleteQueriesPrepared},
	{"DerivedTableOuterScopeVisibility", suite.TestDerivedTableOuterScopeVisibility},
	{"DisallowedCheckConstraints", suite.TestDisallowedCheckConstraints},
	{"DropCheckConstraints", suite.TestDropCheckConstraints},
	{"DropColumn", suite.TestDropColumn},
	{"DropColumnKeylessTables", suite.TestDropColumnKeylessTables},
	{"DropDatabase", suite.TestDropDatabase},
	{"DropForeignKeys", suite.TestDropForeignKeys},
	{"DropTable", suite.TestDropTable},
	{"Events", suite.TestEvents},
	{"ForeignKeys", suite.TestForeignKeys},
	{"FulltextIndexes", suite.TestFulltextIndexes},
	{"GeneratedColumnPlans", suite.TestGeneratedColumnPlans},
	{"GeneratedColumns", suite.TestGeneratedColumns},
	{"IgnoreIntoWithDuplicateUniqueKeyKeyless", suite.TestIgnoreIntoWithDuplicateUniqueKeyKeyless},
	{"IgnoreIntoWithDuplicateUniqueKeyKeylessPrepared", suite.TestIgnoreIntoWithDuplicateUniqueKeyKeylessPrepared},
	{"ImdbPlans", suite.TestImdbPlans},
	{"IndexPrefix", suite.TestIndexPrefix},
	{"IndexQueryPlans", suite.TestIndexQueryPlans},
	{"IndexedExpressions", suite.TestIndexedExpressions},
	{"Indexes", suite.TestIndexes},
	{"InfoSchema", suite.TestInfoSchema},
	{"InfoSchemaPrepared", suite.TestInfoSchemaPrepared},
	{"InnerNestedInNaturalJoins", suite.TestInnerNestedInNaturalJoins},
	{"InsertDuplicateKeyKeyless", suite.TestInsertDuplicateKeyKeyless},
	{"InsertDuplicateKeyKeylessPrepared", suite.TestInsertDuplicateKeyKeylessPrepared},
	{"InsertErrorScriptsPrepared", suite.TestInsertErrorScriptsPrepared},
	{"InsertIgnoreInto", suite.TestInsertIgnoreInto},
	{"InsertIgnoreScriptsPrepared", suite.TestInsertIgnoreScriptsPrepared},
	{"InsertInto", suite.TestInsertInto},
	{"InsertIntoErrors", suite.TestInsertIntoErrors},
	{"InsertQueriesPrepared", suite.TestInsertQueriesPrepared},
	{"InsertScriptsPrepared", suite.TestInsertScriptsPrepared},
	{"JSONTableQueries", suite.TestJSONTableQueries},
	{"JSONTableQueriesPrepared", suite.TestJSONTableQueriesPrepared},
	{"JSONTableScripts", suite.TestJSONTableScripts},
	{"JSONTableScriptsPrepared", suite.TestJSONTableScriptsPrepared},
	{"JoinOps", func(t *testing.T, h suite.Harness) { suite.TestJoinOps(t, h, suite.DefaultJoinOpTests) }},
	{"JoinPlanning", suite.TestJoinPlanning},
	{"JoinQueries", suite.TestJoinQueries},
	{"JoinQueriesPrepared", suite.TestJoinQueriesPrepared},
	{"JoinStats", suite.TestJoinStats},
	{"JsonScripts", func(t *testing.T, h suite.Harness) { suite.TestJsonScripts(t, h, nil) }},
	{"JsonScriptsPrepared", func(t *testing.T, h suite.Harness) { suite.TestJsonScriptsPrepared(t, h, nil) }},
	{"LargeGeometryScripts", suite.TestLargeGeometryScripts},
	{"LargeGeometryScriptsPrepared", suite.TestLargeGeometryScriptsPrepared},
	{"LateralJoinQueries", suite.TestLateralJoinQueries},
	{"LoadData", lenient(suite.TestLoadData)},
	{"LoadDataErrors", suite.TestLoadDataErrors},
	{"LoadDataPrepared", lenient(suite.TestLoadDataPrepared)},
	{"ModifyColumn", suite.TestModifyColumn},
	{"MySqlDb", suite.TestMySqlDb},
	{"MySqlDbPrepared", suite.TestMySqlDbPrepared},
	{"NamedWindows", suite.TestNamedWindows},
	{"NaturalJoin", suite.TestNaturalJoin},
	{"NaturalJoinDisjoint", suite.TestNaturalJoinDisjoint},
	{"NaturalJoinEqual", suite.TestNaturalJoinEqual},
	{"NoDatabaseSelected", suite.TestNoDatabaseSelected},
	{"NullRanges", suite.TestNullRanges},
	{"NumericErrorScripts", suite.TestNumericErrorScripts},
	{"OnUpdateExprScripts", suite.TestOnUpdateExprScripts},
	{"OrderByGroupBy", suite.TestOrderByGroupBy},
	{"Persist", testPersist},
	{"PkOrdinalsDDL", suite.TestPkOrdinalsDDL},
	{"PkOrdinalsDML", suite.TestPkOrdinalsDML},
	{"Prepared", suite.TestPrepared},
	{"PreparedInsert", suite.TestPreparedInsert},
	{"PreparedStatements", suite.TestPreparedStatements},
	{"PrivilegePersistence", suite.TestPrivilegePersistence},
	{"Queries", suite.TestQueries},
	{"QueriesPrepared", suite.TestQueriesPrepared},
	{"QueryErrors", suite.TestQueryErrors},
	{"QueryPlanScripts", suite.TestQueryPlanScripts},
	{"RecursiveViewDefinition", suite.TestRecursiveViewDefinition},
	{"RenameColumn", suite.TestRenameColumn},
	{"RenameTable", suite.TestRenameTable},
	{"ReplaceInto", suite.TestReplaceInto},
	{"ReplaceIntoErrors", suite.TestReplaceIntoErrors},
	{"ReplaceQueriesPrepared", suite.TestReplaceQueriesPrepared},
	{"RollbackTriggers", suite.TestRollbackTriggers},
	{"RowLimit", suite.TestRowLimit},
	{"SQLLogicTests", suite.TestSQLLogicTests},
	{"Scripts", suite.TestScripts},
	{"ScriptsPrepared", suite.TestScriptsPrepared},
	{"SelectIntoFile", suite.TestSelectIntoFile},
	{"SessionSelectLimit", suite.TestSessionSelectLimit},
	{"ShowTriggers", suite.TestShowTriggers},
	{"SpatialDelete", suite.TestSpatialDelete},
	{"SpatialIndexPlans", suite.TestSpatialIndexPlans},
	{"SpatialIndexScripts", suite.TestSpatialIndexScripts},
	{"SpatialIndexScriptsPrepared", suite.TestSpatialIndexScriptsPrepared},
	{"SpatialInsertInto", suite.TestSpatialInsertInto},
	{"SpatialQueries", suite.TestSpatialQueries},
	{"SpatialQueriesPrepared", suite.TestSpatialQueriesPrepared},
	{"SpatialScripts", suite.TestSpatialScripts},
	{"SpatialScriptsPrepared", suite.TestSpatialScriptsPrepared},
	{"SpatialUpdate", suite.TestSpatialUpdate},
	{"StatisticIndexFilters", suite.TestStatisticIndexFilters},
	{"Statistics", suite.TestStatistics},
	{"StatisticsPrepared", suite.TestStatisticsPrepared},
	{"StoredProcedures", suite.TestStoredProcedures},
	{"SysbenchPlans", suite.TestSysbenchPlans},
	{"TimeQueries", suite.TestTimeQueries},
	{"TpccPlans", suite.TestTpccPlans},
	{"Tracing", suite.TestTracing},
	{"TransactionScripts", suite.TestTransactionScripts},
	{"TriggerErrors", suite.TestTriggerErrors},
	{"Triggers", suite.TestTriggers},
	{"Truncate", suite.TestTruncate},
	{"TupleQueries", suite.TestTupleQueries},
	{"TypesOverWire", testTypesOverWire},
	{"Update", suite.TestUpdate},
	{"UpdateErrors", suite.TestUpdateErrors},
	{"UpdateIgnore", suite.TestUpdateIgnore},
	{"UpdateQueriesPrepared", suite.TestUpdateQueriesPrepared},
	{"Use", suite.TestUse},
	{"UserPrivileges", func(t *testing.T, h suite.Harness) { suite.TestUserPrivileges(t, h.(suite.ClientHarness)) }},
	{"VariableErrors", suite.TestVariableErrors},
	{"Variables", suite.TestVariables},
	{"VectorFunctions", suite.TestVectorFunctions},
	{"VectorIndexes", suite.TestVectorIndexes},
	{"VectorType", suite.TestVectorType},
	{"Views", suite.TestViews},
	{"ViewsPrepared", suite.TestViewsPrepared},
	{"Warnings", suite.TestWarnings},
	{"WindowFunctions", suite.TestWindowFunctions},
	{"WindowRangeFrames", suite.TestWindowRangeFrames},
	{"WindowRowFrames", suite.TestWindowRowFrames},
}

func scripts(all []queries.ScriptTest) suiteFunc {
	return func(t *testing.T, h suite.Harness) {
		for _, script := range all {
			suite.TestScript(t, h, script)
		}
	}
}

func testPersist(t *testing.T, h suite.Harness) {
	suite.TestPersist(t, h, func(ctx *sql.Context) sql.PersistableSession {
		require.NoError(t, sql.SystemVariables.SetGlobal(ctx, "max_connections", 151)) // as the suite assumes
		return ctx.Session.(sql.PersistableSession)
	})
}

// lenient runs a suite that loads lines with too few or too many fields, which
// MySQL takes only outside strict mode.
func lenient(run suiteFunc) suiteFunc {
	return func(t *testing.T, h suite.Harness) {
		require.NoError(t, sql.SystemVariables.AssignValues(map[string]any{"sql_mode": "NO_ENGINE_SUBSTITUTION,ONLY_FULL_GROUP_BY"}))
		run(t, h)
	}
}
