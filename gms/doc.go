// Package gms runs MySQL's SQL on a Hamal store, through go-mysql-server (GMS).
//
// [Open] a store on a directory, or [OpenInMemory], and then either or both:
//
//   - [Store.Serve] it to MySQL's clients, on any listener;
//   - run statements in the process, through an [Engine] and its sessions.
//
// Both ways have the same transactions, which behave as InnoDB's do. Any number
// of stores and servers may be open in one process.
//
// # Caveats
//
// GMS keeps global system variables for the whole process, so SET GLOBAL on one
// store is seen by the others.
//
// A plain GMS engine forgets transactions, and with them their locks. So a
// [Session] works only with the [Engine] that made it; [Store.NewEngine] makes
// one from an analyzer of your own.
//
// A panic in GMS fails its statement. A panic inside the storage engine stops
// the process, because memory can no longer be trusted; nothing committed is lost.
package gms
