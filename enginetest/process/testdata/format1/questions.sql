SHOW DATABASES;
SHOW CREATE DATABASE `other one`;
USE kept;
SHOW FULL TABLES;
SHOW CREATE TABLE numbers; SHOW CREATE TABLE times; SHOW CREATE TABLE strings; SHOW CREATE TABLE shapes;
SHOW CREATE TABLE vectors; SHOW CREATE TABLE articles; SHOW CREATE TABLE parents; SHOW CREATE TABLE children;
SHOW CREATE TABLE `other one`.history;
SELECT * FROM numbers; SELECT * FROM times; SELECT * FROM strings; SELECT * FROM shapes;
SELECT * FROM vectors; SELECT * FROM parents; SELECT * FROM children; SELECT * FROM adults;
SELECT id FROM articles WHERE MATCH (body) AGAINST ('trees');
SELECT size FROM strings WHERE name = 'ZOE 🐑';
SELECT id FROM children WHERE age DIV 10 = 3;
SELECT column_name, histogram->'$.statistic.buckets' FROM information_schema.column_statistics;
SELECT event_name, event_definition, execute_at, status FROM information_schema.events;
SHOW GRANTS FOR reader; SHOW GRANTS FOR readers;
SELECT @@max_connections, twice(21);
CALL count_children(1);

-- The counter, the trigger and the foreign key still work.
INSERT INTO numbers () VALUES (); SELECT LAST_INSERT_ID() > 102;
INSERT INTO children (id, parent, age) VALUES (4, 3, 0); SELECT * FROM `other one`.history;
DELETE FROM parents WHERE id = 1; SELECT id FROM children;
