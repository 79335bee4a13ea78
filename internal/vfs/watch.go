package vfs

// WatchSyncs returns a file system that passes the error of every failed sync,
// of a file or a directory, through failed.
func WatchSyncs(files FS, failed func(error) error) FS { return watchedFS{files, failed} }

type syncWatcher func(error) error

func (failed syncWatcher) judge(err error) error {
	if err != nil {
		return failed(err)
	}
	return nil
}

func (failed syncWatcher) watch(f File, err error) (File, error) {
	if err != nil {
		return nil, err
	}
	return watchedFile{f, failed}, nil
}

type watchedFS struct {
	FS
	syncWatcher
}

func (w watchedFS) Create(name string) (File, error) { return w.watch(w.FS.Create(name)) }
func (w watchedFS) Open(name string) (File, error)   { return w.watch(w.FS.Open(name)) }
func (w watchedFS) SyncDir(dir string) error         { return w.judge(w.FS.SyncDir(dir)) }

type watchedFile struct {
	File
	syncWatcher
}

func (w watchedFile) Sync() error { return w.judge(w.File.Sync()) }
