// Package layout names what is in a store's directory, for the engine and for
// the commands that read a store without opening it.
package layout

import "slices"

// The names.
const (
	Format    = "FORMAT"    // the format's version
	Creating  = "CREATING"  // Format, until the store is whole
	Restoring = "RESTORING" // the same, during a restore
	Lock      = "LOCK"      // locked while the store is open
	Copies    = "COPIES"    // where the log is mirrored and archived, if it is
	Log       = "log"       // the log and its control files
	Data      = "data"      // a file for each heap and tree, and the double-write file
	Temporary = "tmp"       // sorts in progress
	Run       = "run"       // the socket of a running server

	// LostAndFound may be in a directory that counts as empty, if that is the top of a disk.
	LostAndFound = "lost+found"

	// BackupLog is the log in the directory of a backup.
	BackupLog = "log.wal"
)

// IsEmpty reports whether a directory with these names counts as empty, but for some.
func IsEmpty(names []string, but ...string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return name != LostAndFound && !slices.Contains(but, name) })
}
