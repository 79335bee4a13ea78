package engine

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/vfs"
)

func crc32c(b []byte) uint32 { return crc32.Checksum(b, crc32.MakeTable(crc32.Castagnoli)) }

// newerHeader is for a file that starts with a checksum and a version.
func newerHeader(size int) func([]byte) []byte {
	return func(b []byte) []byte {
		binary.LittleEndian.PutUint32(b[4:], 2)
		binary.LittleEndian.PutUint32(b, crc32c(b[4:size]))
		return b
	}
}

func newerSeal(b []byte) []byte {
	return bytes.Replace(b, []byte("\nversion 1 "), []byte("\nversion 2 "), 1)
}

func newerManifest(b []byte) []byte {
	text := bytes.Replace(b[:bytes.LastIndex(b, []byte("version"))], []byte(`"format": 1`), []byte(`"format": 2`), 1)
	return fmt.Appendf(text, "version 1 crc32c %08x\n", crc32c(text))
}

func TestANewerVersionOfAnyFileIsRefused(t *testing.T) {
	o := mirroring(vfs.NewMem(), "mirror")
	o.LogArchive = "archive"
	tb := newTableWith(t, o)
	require.NoError(t, errors.Join(tb.store.Backup(t.Context(), "backup", nil), tb.store.Close()))
	open := func(files vfs.FS) error {
		s, err := Open("store", smallOptions(files))
		if err == nil {
			return s.Close()
		}
		return err
	}
	restore := func(files vfs.FS) error { return restoreIn(files, RestoreOptions{Archive: "archive"}) }
	for _, c := range []struct {
		names []string
		newer func([]byte) []byte
		read  func(vfs.FS) error
	}{
		{[]string{"store/log/control.2", "mirror/control.2"}, newerHeader(52), open},
		{[]string{"store/log/control.1"}, newerHeader(52), open},
		{[]string{"store/COPIES"}, newerSeal, open},
		{[]string{"mirror/OWNER"}, newerSeal, open},
		{tb.archiveFiles(), newerHeader(48), open},
		{tb.archiveFiles(), newerHeader(48), restore},
		{[]string{"backup/BACKUP"}, newerSeal, restore},
		{[]string{"backup/BACKUP"}, newerManifest, restore},
		{[]string{"backup/log.wal"}, newerHeader(48), restore},
	} {
		files := tb.files().Kill()
		for _, name := range c.names {
			content, err := vfs.ReadFile(files, name)
			require.NoError(t, errors.Join(err, vfs.WriteFile(files, name, c.newer(content))))
		}
		err := c.read(files)
		require.ErrorIs(t, err, ErrFormat, c.names)
		require.ErrorContains(t, err, "has format 2, and this Hamal reads format 1")
	}
}
