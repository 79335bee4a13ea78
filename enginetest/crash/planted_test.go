package crash

import (
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/hamaldb/hamal/internal/seed"
	"github.com/hamaldb/hamal/internal/vfs"
)

// Each fault is planted beneath an unchanged store, as a file system that leaves
// out one thing that the store asks of it. A fault can show in several ways, so
// the simulator runs until it fails with the symptom that is that fault's own.
func TestTheSimulatorCatchesPlantedFaults(t *testing.T) {
	skipIfShort(t)
	for name, c := range map[string]struct {
		plant   func(*vfs.Mem) vfs.FS
		symptom string
	}{
		"no sync at commit": {
			func(disk *vfs.Mem) vfs.FS { return &lateLog{Mem: disk, beforePages: true} }, errBrokenPromise.Error(),
		},
		"a page written before its log": {
			func(disk *vfs.Mem) vfs.FS { return &lateLog{Mem: disk, atCommit: true} }, "is newer than the log",
		},
		"no torn-page repair": {
			func(disk *vfs.Mem) vfs.FS { return noDoubleWrite{disk} }, "wrong checksum",
		},
		"no directory sync": {
			func(disk *vfs.Mem) vfs.FS { return noDirectorySync{disk} }, ".pages is missing",
		},
	} {
		t.Run(name, func(t *testing.T) {
			first := seed.Of(t)
			for n := first; n < first+20; n++ {
				s := newSimulation(n)
				s.plant = c.plant
				err := s.run()
				if t.Log(err); err != nil && strings.Contains(err.Error(), c.symptom) {
					return
				}
			}
			t.Errorf("no run failed with %q", c.symptom)
		})
	}
}

// noDirectorySync never syncs the directory of the tables' files.
type noDirectorySync struct{ *vfs.Mem }

func (f noDirectorySync) SyncDir(dir string) error {
	if names, _ := f.List(dir); filepath.ToSlash(dir) == dataDir && len(names) > 2 { // once the store exists
		return nil
	}
	return f.Mem.SyncDir(dir)
}

// noDoubleWrite drops the copies that torn pages are repaired from.
type noDoubleWrite struct{ *vfs.Mem }

func (f noDoubleWrite) Open(name string) (vfs.File, error) {
	file, err := f.Mem.Open(name)
	if err == nil && filepath.Base(name) == "doublewrite" {
		file = unwritable{file}
	}
	return file, err
}

type unwritable struct{ vfs.File }

func (unwritable) WriteAt(p []byte, _ int64) (int, error) { return len(p), nil }

// lateLog holds back writes to the log, though it reports them synced. It lets
// them through, in order, before anything else could come to depend on them,
// except for the one of its two occasions that is not set.
type lateLog struct {
	*vfs.Mem
	atCommit, beforePages bool

	mu   sync.Mutex
	held []func()
}

func (l *lateLog) release() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, write := range l.held {
		write()
	}
	l.held = nil
}

func (l *lateLog) beforeAcknowledging() {
	if l.atCommit {
		l.release()
	}
}

func (l *lateLog) Remove(name string) error {
	l.release()
	return l.Mem.Remove(name)
}

func (l *lateLog) Rename(from, to string) error {
	l.release()
	return l.Mem.Rename(from, to)
}

func (l *lateLog) Open(name string) (vfs.File, error) {
	file, err := l.Mem.Open(name)
	switch {
	case err != nil:
		return nil, err
	case strings.HasSuffix(name, ".log"):
		return heldFile{file, l}, nil
	case filepath.ToSlash(filepath.Dir(name)) == dataDir && !l.beforePages:
		return file, nil
	}
	return releasingFile{file, l}, nil
}

type heldFile struct {
	vfs.File
	log *lateLog
}

func (f heldFile) WriteAt(p []byte, off int64) (int, error) {
	data := append([]byte(nil), p...)
	f.log.mu.Lock()
	defer f.log.mu.Unlock()
	f.log.held = append(f.log.held, func() {
		_, _ = f.File.WriteAt(data, off) // nothing fails on this disk
		_ = f.Sync()
	})
	return len(p), nil
}

func (f heldFile) ReadAt(p []byte, off int64) (int, error) {
	f.log.release()
	return f.File.ReadAt(p, off)
}

type releasingFile struct {
	vfs.File
	log *lateLog
}

func (f releasingFile) WriteAt(p []byte, off int64) (int, error) {
	f.log.release()
	return f.File.WriteAt(p, off)
}
