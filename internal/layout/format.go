package layout

import (
	"fmt"
	"path/filepath"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/vfs"
)

// FormatVersion covers all that is in a store's pages and log records. A backup
// names it too.
const FormatVersion = 1

const formatLine = "Hamal store, format %d\n"

// WriteFormat durably writes the Format file, under the name that it has until
// the store is whole.
func WriteFormat(files vfs.FS, store, name string) error {
	return vfs.WriteFile(files, filepath.Join(store, name), fmt.Appendf(nil, formatLine, FormatVersion))
}

// CheckFormat refuses a store that this Hamal cannot read.
func CheckFormat(files vfs.FS, store string) error {
	name := filepath.Join(store, Format)
	text, err := vfs.ReadFile(files, name)
	if err != nil {
		return err
	}
	var version uint32
	if _, err := fmt.Sscanf(string(text), formatLine, &version); err != nil {
		return errcode.NotAStore.About(name + " names no Hamal format")
	}
	return errcode.CheckFormat(store, version, FormatVersion)
}
