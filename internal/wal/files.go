package wal

import "strings"

// IsControlFile reports whether a name in a log's directory is a control file's.
func IsControlFile(name string) bool { return strings.HasPrefix(name, controlPrefix) }

// IsLogFile reports whether a name is one that a log gives its files.
func IsLogFile(name string) bool {
	digits, isSegment := strings.CutSuffix(name, segmentSuffix)
	isSegment = isSegment && len(digits) == 16 && strings.Trim(digits, "0123456789abcdef") == ""
	return isSegment || name == unfinishedName || IsControlFile(name)
}
