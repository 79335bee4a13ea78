SHOW DATABASES;
SHOW CREATE DATABASE `other one`;
USE kept;
SHOW FULL TABLES;
SHOW CREATE TABLE numbers; SHOW CREATE TABLE times; SHOW CREATE TABLE strings; SHOW CREATE TABLE shapes;
SHOW CREATE TABLE vectors; SHOW CREATE TABLE articles; SHOW CREATE TABLE parents; SHOW CREATE TABLE children;
SHOW CREATE TABLE `other one`.history; SHOW CREATE TABLE untyped; SELECT * FROM untyped;
SHOW CREATE VIEW adults; SHOW CREATE PROCEDURE count_children; SHOW CREATE FUNCTION twice; SHOW CREATE EVENT yearly;
SELECT * FROM numbers; SELECT * FROM times; SELECT * FROM strings; SELECT * FROM shapes;
SELECT * FROM vectors; SELECT * FROM parents; SELECT * FROM children; SELECT * FROM adults;
SELECT id FROM articles WHERE MATCH (body) AGAINST ('trees');
SELECT id FROM shapes WHERE ST_Intersects(spot, POINT(1, -2.5));
SELECT id FROM vectors ORDER BY VEC_DISTANCE('[-3, 3]', v) LIMIT 1;
SELECT size FROM strings WHERE name = 'ZOE 🐑';
SELECT id FROM children WHERE age DIV 10 = 3;
SELECT column_name, histogram->'$.statistic.buckets' FROM information_schema.column_statistics;
SELECT event_name, event_definition, execute_at, status FROM information_schema.events;
SHOW GRANTS FOR reader; SHOW GRANTS FOR readers; SHOW GRANTS FOR keeper@'10.%';
SELECT user, host, plugin, account_locked, ssl_type, x509_issuer, x509_subject FROM mysql.user ORDER BY user;
SELECT * FROM mysql.role_edges ORDER BY to_user;
SELECT @@GLOBAL.log_output, @@GLOBAL.local_infile, @@GLOBAL.long_query_time;
SELECT @@max_connections, twice(21);
CALL count_children(1);

-- The counter, the trigger and the foreign key still work.
INSERT INTO numbers () VALUES (); SELECT LAST_INSERT_ID() > 102;
INSERT INTO children (id, parent, age) VALUES (4, 3, 0); SELECT * FROM `other one`.history;
DELETE FROM parents WHERE id = 1; SELECT id FROM children;
