package main

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	vitesslog "github.com/dolthub/vitess/go/vt/log"
	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"github.com/hamaldb/hamal/cmd/hamal/internal/pacing"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms"
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/layout"
)

// storeFlags are those of every command that opens a store.
type storeFlags struct {
	dir                 string
	pool                size
	logLevel, logFormat *choice
	options             gms.Options
}

// addStoreFlags adds those that every such command has.
func addStoreFlags(cmd *cobra.Command) *storeFlags {
	f := &storeFlags{pool: 256 << 20}
	addDirectory(cmd.PersistentFlags(), &f.dir, "data", "the store's `directory` (required)")
	cobra.CheckErr(cmd.MarkPersistentFlagRequired("data"))
	cmd.PersistentFlags().Var(&f.pool, "buffer-pool", "memory for pages")
	f.logLevel = addChoice(cmd, "log-level", "the least severe messages to log", "info", "debug", "warn", "error")
	f.logFormat = addChoice(cmd, "log-format", "how to write the log, which goes to standard error", "text", "json")
	return f
}

// addWriterFlags also adds those of the commands that run SQL, and so may create the store.
func addWriterFlags(cmd *cobra.Command) *storeFlags {
	f := addStoreFlags(cmd)
	flags, o := cmd.Flags(), &f.options.Storage
	flags.BoolVar(&o.RelaxedDurability, "relaxed-durability", false,
		"sync the log once a second, not at each commit; a crash may lose that second")
	flags.StringArrayVar(&o.LogMirrors, "log-mirror", nil,
		"keep a copy of the log in this `directory`; may be given twice, and is remembered until set to off")
	cobra.CheckErr(cmd.MarkFlagDirname("log-mirror"))
	addDirectory(flags, &o.LogArchive, "log-archive",
		"archive the log in this `directory`, for restoring to a point in time; remembered until set to off")
	flags.Var((*size)(&o.LogFileSize), "log-file-size", "the size of one log file, in a new store (default 16MiB)")
	flags.Var((*size)(&o.SnapshotLogLimit), "snapshot-log-limit", "the most log that a snapshot may hold back (default 16GiB)")
	return f
}

// logger sets up the process's logger, which GMS and vitess use too.
func (f *storeFlags) logger() *logrus.Logger {
	log := logrus.StandardLogger()
	level, _ := logrus.ParseLevel(f.logLevel.value) // every option is a level
	log.SetLevel(level)
	log.SetFormatter(&logrus.TextFormatter{FullTimestamp: true, DisableColors: true}) // in colour, it would not quote messages
	if f.logFormat.value == "json" {
		log.SetFormatter(new(logrus.JSONFormatter))
	}
	vitesslog.Info, vitesslog.Infof = log.Debug, log.Debugf
	vitesslog.Warning, vitesslog.Warningf = log.Warn, log.Warnf
	vitesslog.Error, vitesslog.Errorf = log.Warn, log.Warnf // they are the faults of clients
	return log
}

func (f *storeFlags) storage() engine.Options {
	o := f.options.Storage
	o.BufferPool, o.Logger = int64(f.pool), f.logger()
	pacing.Exclude(o.BufferPool)
	return o
}

// open opens the store for SQL, creating it if need be.
func (f *storeFlags) open() (*gms.Store, error) {
	if slices.Contains(f.options.Storage.LogMirrors, "") {
		return nil, usageError{errors.New("--log-mirror: want a directory, or off")}
	}
	f.options.Storage = f.storage()
	store, err := gms.Open(f.dir, f.options)
	return store, cannot("open "+f.dir, err)
}

// openExisting opens the engine alone, which runs no events and reads no catalog.
func (f *storeFlags) openExisting() (*engine.Store, error) {
	if _, err := os.Stat(filepath.Join(f.dir, layout.Format)); errors.Is(err, fs.ErrNotExist) {
		return nil, cannot("open "+f.dir, errcode.NotAStore.About("it has no "+layout.Format+" file"))
	}
	store, err := engine.Open(f.dir, f.storage())
	return store, cannot("open "+f.dir, err)
}
