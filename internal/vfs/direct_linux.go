package vfs

import (
	"os"

	"golang.org/x/sys/unix"
)

// direct opens the file again, for writes that go past the system's cache. It
// returns nil if the file system cannot.
func (o osFile) direct() File {
	f, err := os.OpenFile(o.f.Name(), os.O_WRONLY|unix.O_DIRECT, 0)
	if err != nil {
		return nil
	}
	// Or each write would have to look for cached pages to drop. It is only advice.
	_ = unix.Fadvise(int(f.Fd()), 0, 0, unix.FADV_DONTNEED)
	return osFile{f}
}
