package vfs

import "os"

// ForReading returns files in a form whose Open needs no permission to write, as
// a backup on a read-only disk cannot give it. Nothing may be written through it.
func ForReading(files FS) FS {
	if files == (OS{}) {
		return osForReading{}
	}
	return files
}

type osForReading struct{ OS }

func (osForReading) Open(name string) (File, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, coded(err)
	}
	return osFile{f}, nil
}
