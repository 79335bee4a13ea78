package main

import (
	"errors"
	"fmt"

	vitesslog "github.com/dolthub/vitess/go/vt/log"
	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"github.com/hamaldb/hamal/gms"
)

// storeFlags are those of every command that opens a store.
type storeFlags struct {
	dir                 string
	pool                size
	logLevel, logFormat *choice
	options             gms.Options
}

func addStoreFlags(cmd *cobra.Command) *storeFlags {
	f := &storeFlags{pool: 256 << 20}
	flags := cmd.Flags()
	flags.StringVar(&f.dir, "data", "", "the store's `directory` (required)")
	cobra.CheckErr(errors.Join(cmd.MarkFlagRequired("data"), cmd.MarkFlagDirname("data")))
	flags.Var(&f.pool, "buffer-pool", "memory for pages")
	flags.BoolVar(&f.options.Storage.RelaxedDurability, "relaxed-durability", false,
		"sync the log once a second, not at each commit; a crash may lose that second")
	f.logLevel = addChoice(cmd, "log-level", "the least severe messages to log", "info", "debug", "warn", "error")
	f.logFormat = addChoice(cmd, "log-format", "how to write the log, which goes to standard error", "text", "json")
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

// open opens the store, creating it if need be.
func (f *storeFlags) open() (*gms.Store, error) {
	if f.dir == "" {
		return nil, errors.New("--data is empty")
	}
	f.options.Storage.BufferPool, f.options.Storage.Logger = int64(f.pool), f.logger()
	store, err := gms.Open(f.dir, f.options)
	if err != nil {
		return nil, fmt.Errorf("cannot open %s: %w", f.dir, err)
	}
	return store, nil
}
