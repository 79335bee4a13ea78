package dialect

// A rule replaces one spelling.
//
// Its pattern is a list of tokens, of which those between [ and ] are replaced.
// The others must be there, and stay.
//
//	A|B     either keyword or symbol     <name>    a name
//	A?      perhaps                      <number>  a number
//	!A      the next token is not A      <value>   a name, number or string
//	                                     <group>   anything in parentheses
type rule struct {
	in      place // 0 for anywhere
	pattern string
	to      string
	// edit does the work of a rule that a pattern cannot express. It starts
	// after the pattern, and reports whether it changed anything.
	edit func(*editor) bool
}

// No rule may change what a statement does, except as docs/compatibility.md says.
var rules = compile([]rule{
	// Locking reads.
	{pattern: "[ FOR SHARE ]", edit: shareLock},
	{pattern: "[ LOCK IN SHARE MODE ] NOWAIT|SKIP", edit: shareLock},

	// Advice to MyISAM and to MySQL's planner.
	{pattern: "[ LOW_PRIORITY|HIGH_PRIORITY|SQL_SMALL_RESULT|SQL_BIG_RESULT ]"},
	{pattern: "INSERT|REPLACE [ DELAYED ]"},
	{pattern: "SELECT|DISTINCT|SQL_NO_CACHE [ SQL_BUFFER_RESULT ] !FROM|,|."},
	{pattern: "DELETE [ QUICK ] FROM"},
	{pattern: "LOAD DATA [ CONCURRENT ]"},
	{pattern: "[ USE|FORCE|IGNORE INDEX|KEY FOR? JOIN|ORDER|GROUP? BY? <group> ]"},
	{pattern: "FLUSH|ANALYZE|OPTIMIZE [ LOCAL|NO_WRITE_TO_BINLOG ]"},

	// Synonyms in queries.
	{pattern: "[ DISTINCTROW ]", to: "DISTINCT"},
	{pattern: "IS NOT? [ UNKNOWN ]", to: "NULL"},
	{pattern: "SIGNED|UNSIGNED [ INT ] )"},
	{pattern: "AS [ INT|INTEGER ] )", to: "SIGNED"},
	{pattern: "AS [ VARCHAR ] (", to: "CHAR"},
	{pattern: "AS [ DEC ] (|)", to: "DECIMAL"},
	{pattern: "CAST ( [ ]", edit: wholeDecimal},
	{pattern: "BOTH|LEADING|TRAILING [ ] FROM", to: "' '"},
	{pattern: "[ = ANY|SOME ] ( SELECT|WITH", edit: equalsAny},
	{pattern: "[ ! = ALL ] ( SELECT|WITH", to: "NOT IN"},
	{pattern: "[ < > ALL ] ( SELECT|WITH", to: "NOT IN"},
	{pattern: "WHERE|AND|OR|ON|=|<|> [ ROW ] ("},
	{pattern: "EXISTS|FROM|JOIN|IN ( [ ( ] SELECT|WITH", edit: innerGroup},
	{pattern: "SUBSTRING|SUBSTR|MID ( [ ]", edit: substring},
	{pattern: "[ INTO ]", edit: lockBeforeInto},
	{pattern: "DELETE [ ] FROM", edit: aliasedDelete},
	{in: statementStart, pattern: "[ DO ] !END|ELSE|WHEN|.|:", edit: do},
	{in: outerStart, pattern: "[ ( ] SELECT|WITH|(", edit: wholeQuery},

	// Synonyms in other statements.
	{pattern: "LOCK|UNLOCK [ TABLE ]", to: "TABLES"},
	{in: statementStart, pattern: "DROP TEMPORARY? [ TABLES ]", to: "TABLE"},
	{in: statementStart, pattern: "RENAME|ANALYZE [ TABLES ]", to: "TABLE"},
	{pattern: "ALTER [ SCHEMA ]", to: "DATABASE"},
	{pattern: "SHOW [ STORAGE ] ENGINES"},
	{pattern: "SHOW [ LOCAL ] VARIABLES|STATUS", to: "SESSION"},
	{pattern: "SHOW FULL? COLUMNS|FIELDS [ IN ]", to: "FROM"},
	{pattern: "SHOW [ FULL ] TRIGGERS"},
	{pattern: "SHOW [ SCHEMAS ]", to: "DATABASES"},
	{pattern: "SHOW DATABASES [ LIKE ]", to: "WHERE `Database` LIKE"},
	{in: outerStart, pattern: "[ SHOW INDEX|INDEXES|KEYS FROM|IN ]", edit: showIndexWhere},
	{in: outerStart, pattern: "[ DESC|DESCRIBE ]", edit: describeColumn},
	{pattern: "LOCK TABLES [ ]", edit: lockAliases},
	{in: outerStart, pattern: "[ SET PASSWORD FOR ]", edit: setPassword},
	{in: viewList, pattern: "[ RESTRICT|CASCADE ]"},
	{pattern: "FIELDS|COLUMNS [ ] OPTIONALLY|ENCLOSED|ESCAPED|TERMINATED", edit: fieldOptions},
	{pattern: "TERMINATED|ENCLOSED|ESCAPED|STARTING BY [ ]", edit: asString},
	{pattern: "[ UTF8MB4_UCA1400_AI_CI ]", to: "utf8mb4_0900_ai_ci"},
	{pattern: "[ UTF8MB3_UCA1400_AI_CI ]", to: "utf8mb3_unicode_520_ci"},

	// Views and routines. With no definer, the definer is the current user.
	{pattern: "CREATE|REPLACE|ALTER|UNDEFINED|MERGE|TEMPTABLE [ DEFINER = CURRENT_USER <group>? ]"},
	{in: statementStart, pattern: "[ ALTER ] VIEW|ALGORITHM|DEFINER|SQL", edit: alterView},
	{in: parameterClause, pattern: "[ CHARSET !BINARY <value> ]"},
	{in: parameterClause, pattern: "[ CHARACTER SET !BINARY <value> ]"},

	// Types.
	{in: typeName, pattern: "YEAR [ ( 4 ) ]"},
	{in: typeName, pattern: "TIME [ ( 0|1|2|3|4|5 ) ]"},
	{in: typeName, pattern: "[ BLOB ] ( <number> )", edit: sizedBlob},
	{in: typeName, pattern: "JSON NULL? [ DEFAULT (? NULL ]", edit: nullDefault},
	{in: typeName, pattern: "[ GEOMCOLLECTION ]", to: "GEOMETRYCOLLECTION"},

	// Columns and keys.
	{in: columnClause, pattern: "[ PERSISTENT ]", to: "STORED"},
	{in: columnClause, pattern: "[ SERIAL DEFAULT VALUE ]", to: "NOT NULL AUTO_INCREMENT UNIQUE"},
	{in: columnClause, pattern: "DEFAULT [ + ] <number>"},
	{in: columnClause, pattern: "[ VISIBLE ]"},
	{in: columnClause, pattern: "[ ZEROFILL UNSIGNED ]", to: "UNSIGNED ZEROFILL"},
	{in: columnClause, pattern: "[ CHAR ] SET", to: "CHARACTER"},
	{in: columnClause, pattern: "[ REFERENCES ]", edit: inlineReference},
	{in: columnClause, pattern: "[ COLUMN_FORMAT FIXED|DYNAMIC|DEFAULT ]"},
	{in: columnClause, pattern: "[ STORAGE DISK|MEMORY ]"},
	{in: keyClause, pattern: "[ USING BTREE|HASH ] ("},
	{in: keyClause | columnClause, pattern: "[ MATCH SIMPLE|FULL|PARTIAL ]"},

	// CREATE TABLE.
	{in: tableTail, pattern: "[ ( ] SELECT|WITH|LIKE", edit: wholeGroup},
	{in: tableTail, pattern: "[ ENGINE =? <value> ] AS|SELECT"},
	{in: tableTail | alterClause, pattern: "ENGINE = [ ]", edit: asName},
	{in: tableTail, pattern: "[ PARTITION BY ]", edit: partitioning},

	// ALTER TABLE, and its short forms for indexes.
	{pattern: "ALTER [ ONLINE ] TABLE|IGNORE"},
	{in: alterClause, pattern: "[ ADD COLUMN? ( ]", edit: addColumns},
	{in: alterClause, pattern: "ADD [ CONSTRAINT ] PRIMARY"},
	{in: alterClause, pattern: "DROP COLUMN? !COLUMN <name> [ CASCADE|RESTRICT ]"},
	{in: alterClause, pattern: "TO|DEFAULT [ CHARSET ] =? !FIRST|AFTER <value>", to: "CHARACTER SET"},
	{in: alterClause, pattern: "SET =? <value> [ DEFAULT ] COLLATE"},
	{in: alterClause, pattern: "[ CHARSET ] =", to: "CHARACTER SET"},
	{in: alterClause, pattern: "ALGORITHM = [ NOCOPY ]", to: "INPLACE"},
	{in: alterClause, pattern: tableOptions + " = <value> [ ] DEFAULT|CHARACTER|CHARSET|" + tableOptions, to: ","},
	{in: indexTail, pattern: "[ ALGORITHM =? DEFAULT|INPLACE|COPY|NOCOPY|INSTANT ]"},
	{in: indexTail, pattern: "[ LOCK =? DEFAULT|NONE|SHARED|EXCLUSIVE ]"},
})

const tableOptions = "ENGINE|ROW_FORMAT|AUTO_INCREMENT|COMMENT|KEY_BLOCK_SIZE"
