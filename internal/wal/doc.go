// Package wal is the write-ahead log: an endless stream of checksummed records.
//
// A record's LSN is its byte offset in the stream. The stream is cut into
// segment files of one size, with no regard for record boundaries, so finding
// a record takes one division. A record is
//
//	+--------+--------+----------+-------------+--------+---------+
//	| crc: 4 | LSN: 8 | size: 4  | previous: 4 | lag: 4 | payload |
//	+--------+--------+----------+-------------+--------+---------+
//
// where size counts the whole record, previous is the size of the record
// before it, and LSN minus lag is how far the log was durable when the record
// was appended.
//
// Segments are filled with zeros before use and later recycled without being
// wiped. Old content cannot pass for new, because a record must name its own
// LSN, and because the CRC-32C starts from a secret that is random per log.
//
// # The end of the log
//
// After a crash the log ends at the first place that holds no valid record.
// Valid records may lie beyond, since a disk writes sectors in any order. If one
// of them, or a control file, says that the log was durable past the hole, the
// hole is damage and Open refuses. Otherwise they were never acknowledged, and
// Open erases them before a new record can line up with one.
//
// The files always reach at least one largest record beyond the end. So the loss
// of the last file cannot pass for a log that is merely shorter.
//
// # Control files
//
// Two identical files say where restart begins. Either one serves.
//
//	+--------+------------+---------+-----------------+----------+---------------+------------+------------+
//	| crc: 4 | version: 4 | salt: 4 | segment size: 8 | start: 8 | checkpoint: 8 | durable: 8 | history: 8 |
//	+--------+------------+---------+-----------------+----------+---------------+------------+------------+
//
// # Copies
//
// Backups and archives keep records in files of another kind: see [Extract].
// Package mirror keeps the log's own files in several directories.
package wal
