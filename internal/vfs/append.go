package vfs

// ForAppends returns a file system whose Open is for files that are written in
// order, and synced after each write. A write may then zero what follows it, up
// to a multiple of 4 KiB, which the file's size must be.
func ForAppends(files FS) FS { return appendFS{files} }

type appendFS struct{ FS }

func (a appendFS) Open(name string) (File, error) {
	f, err := a.FS.Open(name)
	if plain, ok := f.(osFile); ok {
		return forAppends(plain), nil
	}
	return f, err
}
