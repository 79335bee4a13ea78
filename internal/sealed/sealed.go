// Package sealed keeps small records in files that people can read, and that
// show damage. A file is a JSON value, and then a line with the format's version
// and the CRC-32C of the JSON:
//
//	{"store": "/var/lib/hamal"}
//	version 1 crc32c 0badf00d
package sealed

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"path/filepath"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/vfs"
)

const (
	version  = 1
	sealLine = "version %d crc32c %08x\n"
	maxSize  = 1 << 28

	// Unfinished ends a file's name while it is being written.
	Unfinished = ".tmp"
)

func sum(text []byte) uint32 { return crc32.Checksum(text, crc32.MakeTable(crc32.Castagnoli)) }

// Write makes or replaces a file, atomically and durably.
func Write[T any](files vfs.FS, name string, value T) error {
	text, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	text = append(text, '\n')
	if err := vfs.WriteFile(files, name+Unfinished, fmt.Appendf(text, sealLine, version, sum(text))); err != nil {
		return err
	}
	if err := files.Rename(name+Unfinished, name); err != nil {
		return err
	}
	return files.SyncDir(filepath.Dir(name))
}

// Read returns what Write was given.
func Read[T any](files vfs.FS, name string) (T, error) {
	var none, value T
	f, err := files.Open(name)
	if err != nil {
		return none, err
	}
	content, err := io.ReadAll(io.NewSectionReader(f, 0, maxSize))
	if err = errors.Join(err, f.Close()); err != nil {
		return none, err
	}
	text := content[:bytes.LastIndexByte(bytes.TrimSuffix(content, []byte("\n")), '\n')+1]
	var foundVersion, foundSum uint32
	if _, err := fmt.Sscanf(string(content[len(text):]), sealLine, &foundVersion, &foundSum); err != nil || foundSum != sum(text) {
		return none, errcode.Damaged.About(name + " has the wrong checksum")
	}
	if err := errcode.CheckFormat(name, foundVersion, version); err != nil {
		return none, err
	}
	if err := json.Unmarshal(text, &value); err != nil {
		return none, errcode.Damaged.About(name + ": " + err.Error())
	}
	return value, nil
}
