-- What store.zip was made from: every column type and every kind of catalog object.
-- The test runs it on a new store too, and the two must answer alike.
CREATE DATABASE kept CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_ai_ci;
CREATE DATABASE `other one` CHARACTER SET latin1;
USE kept;

CREATE TABLE numbers (
  id INT AUTO_INCREMENT PRIMARY KEY,
  i8 TINYINT, u8 TINYINT UNSIGNED, i16 SMALLINT, u16 SMALLINT UNSIGNED, i24 MEDIUMINT, u24 MEDIUMINT UNSIGNED,
  i32 INT, u32 INT UNSIGNED, i64 BIGINT, u64 BIGINT UNSIGNED, flag BOOLEAN,
  f FLOAT, d DOUBLE, money DECIMAL(10,2), wide DECIMAL(65,30), one BIT(1), bits BIT(64),
  KEY signed_ones (i8, i16, i24, i32, i64), KEY unsigned_ones (u8, u16, u24, u32, u64), KEY fractions (f, d, money, wide), KEY (one, bits)
) AUTO_INCREMENT = 100 COMMENT 'numbers';
INSERT INTO numbers VALUES
  (NULL, -128, 0, -32768, 0, -8388608, 0, -2147483648, 0, -9223372036854775808, 0, FALSE,
   -1.5, -2.25e300, -99999999.99, -0.000000000000000000000000000001, 0, 0),
  (NULL, 127, 255, 32767, 65535, 8388607, 16777215, 2147483647, 4294967295, 9223372036854775807, 18446744073709551615, TRUE,
   3.25, 1e-300, 12.50, 12345678901234567890123456789012345.123456789012345678901234567890, 1, 0x8000000000000001);
INSERT INTO numbers () VALUES ();

CREATE TABLE times (
  id INT PRIMARY KEY, y YEAR, day DATE, span TIME(6), whole DATETIME, exact DATETIME(6),
  stamp TIMESTAMP(3) NULL DEFAULT NULL ON UPDATE CURRENT_TIMESTAMP(3),
  KEY (y, day, span, whole, exact, stamp)
);
INSERT INTO times VALUES
  (1, 1901, '1000-01-01', '-838:59:59', '1000-01-01 00:00:00', '1969-12-31 23:59:59.999999', '1970-01-02 00:00:01'),
  (2, 2155, '9999-12-31', '12:34:56.789012', '9999-12-31 23:59:59', '2024-02-29 12:00:00.000001', '2038-01-18 03:14:07.999'),
  (3, NULL, NULL, NULL, NULL, NULL, NULL);
SET @mode = @@sql_mode, sql_mode = '';
INSERT INTO times VALUES (4, 0, '0000-00-00', '00:00:00', '0000-00-00 00:00:00', '0000-00-00 00:00:00', NULL);
SET sql_mode = @mode;

CREATE TABLE strings (
  name VARCHAR(40) PRIMARY KEY, c CHAR(5), exact VARCHAR(20) COLLATE utf8mb4_bin, general VARCHAR(20) COLLATE utf8mb4_general_ci,
  latin VARCHAR(20) CHARACTER SET latin1, b BINARY(4), vb VARBINARY(20),
  t1 TINYTEXT, t2 TEXT, t3 MEDIUMTEXT, t4 LONGTEXT, b1 TINYBLOB, b2 BLOB, b3 MEDIUMBLOB, b4 LONGBLOB,
  size ENUM('small', 'médium', 'large'), tags SET('a', 'b', 'c'), doc JSON,
  UNIQUE KEY (exact), KEY (c, general, latin, b, vb), KEY prefixes (t2(4), b2(4)), KEY (size, tags)
);
INSERT INTO strings VALUES
  ('Zoë 🐑', 'ab', 'Zoë', 'Straße', 'café', 0x00ff, 0x000100, 'tiny', 'some text', 'medium', REPEAT('several pages ', 4000),
   0x01, 0x0203040506, 0x04, UNHEX(REPEAT('fe00', 20000)), 'médium', 'a,c', '{"a": [1, 2.5, -3, "é", true, null], "b": {"c": 18446744073709551615}}'),
  ('', '', '', '', '', '', '', '', '', '', '', '', '', '', '', 'small', '', '[]');
INSERT INTO strings (name) VALUES ('nulls');
INSERT INTO strings (name, doc) VALUES ('typed JSON', JSON_ARRAY(1, 1.50, 1e0, CAST(2.5 AS FLOAT), CAST('2001-02-03 04:05:06' AS DATETIME), FALSE));
CREATE TABLE untyped SELECT NULL AS nothing;

CREATE TABLE shapes (
  id INT PRIMARY KEY, spot POINT NOT NULL SRID 0, any_shape GEOMETRY, line LINESTRING, area POLYGON,
  spots MULTIPOINT, many_lines MULTILINESTRING, areas MULTIPOLYGON, several GEOMETRYCOLLECTION, SPATIAL KEY (spot)
);
INSERT INTO shapes VALUES (1, POINT(1, -2.5), ST_GeomFromText('POINT(10 20)', 4326), ST_GeomFromText('LINESTRING(0 0, 1 1)'),
  ST_GeomFromText('POLYGON((0 0, 4 0, 4 4, 0 0))'), ST_GeomFromText('MULTIPOINT(1 1, 2 2)'),
  ST_GeomFromText('MULTILINESTRING((0 0, 1 1), (2 2, 3 3))'), ST_GeomFromText('MULTIPOLYGON(((0 0, 4 0, 4 4, 0 0)))'),
  ST_GeomFromText('GEOMETRYCOLLECTION(POINT(1 1), LINESTRING(0 0, 1 1))'));

CREATE TABLE vectors (id INT PRIMARY KEY, v VECTOR(2) NOT NULL, VECTOR INDEX near (v));
INSERT INTO vectors VALUES (1, STRING_TO_VECTOR('[1, 2.5]')), (2, STRING_TO_VECTOR('[-3, 4]'));

CREATE TABLE articles (id INT PRIMARY KEY, body TEXT, FULLTEXT KEY words (body));
INSERT INTO articles VALUES (1, 'write ahead logging'), (2, 'linked trees');

-- No primary key, and rows of two versions of the definition.
CREATE TABLE `other one`.history (note VARCHAR(30));
INSERT INTO `other one`.history VALUES ('older than its column');
ALTER TABLE `other one`.history ADD COLUMN added INT NOT NULL DEFAULT 7;

-- A tree of two levels.
CREATE TABLE parents (id INT PRIMARY KEY, name VARBINARY(300), balance INT NOT NULL DEFAULT (5 * 20), KEY (name));
INSERT INTO parents (id, name) WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 200) SELECT i, LPAD(i, 300, '-') FROM n;
CREATE TABLE children (
  id INT PRIMARY KEY, parent INT COMMENT 'whose', age INT,
  doubled INT AS (age * 2) STORED, next_age INT AS (age + 1) VIRTUAL,
  CONSTRAINT has_parent FOREIGN KEY (parent) REFERENCES parents (id) ON DELETE CASCADE,
  CONSTRAINT is_born CHECK (age >= 0)
);
CREATE INDEX by_decade ON children ((age DIV 10));

CREATE VIEW adults AS SELECT id, age FROM children WHERE age >= 18;
CREATE TRIGGER births AFTER INSERT ON children FOR EACH ROW INSERT INTO `other one`.history (note) VALUES (CONCAT('child ', NEW.id));
CREATE PROCEDURE count_children(IN whose INT) SELECT COUNT(*) FROM children WHERE parent = whose;
CREATE FUNCTION twice(n INT) RETURNS INT DETERMINISTIC RETURN n * 2;
CREATE EVENT some_day ON SCHEDULE AT '2037-01-01 00:00:00' DISABLE DO DELETE FROM articles;
CREATE EVENT yearly ON SCHEDULE EVERY 1 YEAR STARTS '2036-01-01 00:00:00' ENDS '2037-06-01 00:00:00' COMMENT 'rare' DO DELETE FROM articles;
INSERT INTO children (id, parent, age) VALUES (1, 1, 30), (2, 1, 4), (3, 2, 18);
ANALYZE TABLE children;

CREATE ROLE readers;
GRANT SELECT ON kept.* TO readers;
CREATE USER reader IDENTIFIED BY 'reader of format 1';
GRANT readers TO reader;
GRANT INSERT ON kept.times TO reader;
CREATE USER keeper@'10.%' IDENTIFIED WITH caching_sha2_password BY 'keeper of format 1' REQUIRE ISSUER 'them' AND SUBJECT 'us' ACCOUNT LOCK;
GRANT readers TO keeper@'10.%' WITH ADMIN OPTION;
GRANT PROCESS, REPLICATION_SLAVE_ADMIN ON *.* TO keeper@'10.%';
GRANT ALL ON `Other One`.* TO keeper@'10.%' WITH GRANT OPTION;
GRANT EXECUTE ON PROCEDURE kept.count_children TO keeper@'10.%';

SET PERSIST max_connections = 77;
SET PERSIST log_output = 'TABLE';
SET PERSIST local_infile = ON;
SET PERSIST long_query_time = 2.5;
