// Package codec turns SQL types, rows and index keys into bytes and back.
//
// It has three parts, each with its own aim.
//
// A [Type] describes a column's type in terms of our own, so that the catalog
// does not depend on go-mysql-server's structs or numbering.
//
// A [Layout] stores rows. It aims at cheap partial reads and small updates:
//
//	+---------+---------+-----+---------+------------+-----+--------------+
//	| version | field 1 | ... | field n | long value | ... | longest value|
//	+---------+---------+-----+---------+------------+-----+--------------+
//
//	field:  0                       NULL
//	        1+len, value            a value of up to 253 bytes
//	        255, len, distance      a long value, which ends that far from the row's end
//
// A reader steps over a field without knowing its type, and stops after the
// last one that it wants. The version is n, the number of fields.
//
// A [Key] builds index keys. It aims at order: bytes.Compare on two keys gives
// what SQL gives on their values. A key is its parts end to end. No part is a
// prefix of another value's part, so the first part that differs decides.
//
// docs/row-format.md gives the bytes of every type.
package codec
