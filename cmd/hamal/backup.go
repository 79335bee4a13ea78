package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hamaldb/hamal/cmd/hamal/internal/admin"
	"github.com/hamaldb/hamal/cmd/hamal/internal/terminal"
	"github.com/hamaldb/hamal/engine"
)

type backupFlags struct {
	*storeFlags
	to string
}

func newBackupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backup --data DIR --to DIR",
		Short: "Copy a store, whether or not it is being served",
		Long: `Copy a store to a directory that is empty or missing, for hamal restore.

If a server has the store open, that server writes the backup while its clients
go on. Only the store's owner can ask it to. The backup has every transaction
that committed before the command began, and no part of an unfinished one.

Every page is verified as it is read. A backup that was interrupted cannot be
restored.`,
		Example: `  hamal backup --data ./data --to ./backups/$(date +%F)`,
		Args:    cobra.NoArgs,
	}
	f := &backupFlags{storeFlags: addStoreFlags(cmd)}
	addDirectory(cmd.Flags(), &f.to, "to", "the `directory` for the backup (required)")
	cobra.CheckErr(cmd.MarkFlagRequired("to"))
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return f.run(cmd) }
	return cmd
}

func (f *backupFlags) run(cmd *cobra.Command) error {
	ctx, stop := untilSignal(cmd)
	defer stop()
	bar := terminal.NewBar(cmd.ErrOrStderr(), "backing up")
	err := f.backUp(ctx, bar.Update)
	if bar.Clear(); err != nil {
		return err
	}
	if err := copyCredentials(f.dir, f.to); err != nil {
		return cannot("add the server's credentials to the backup", err)
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Backed up %s to %s.\n", f.dir, f.to)
	return nil
}

func (f *backupFlags) backUp(ctx context.Context, progress engine.Progress) error {
	err := admin.Backup(ctx, f.dir, f.to, progress)
	if errors.Is(err, admin.ErrNoServer) {
		var store *engine.Store
		if store, err = f.openExisting(); errors.Is(err, engine.ErrInUse) {
			return fmt.Errorf("%w, and not by a hamal serve that is ready", err)
		} else if err != nil {
			return err
		}
		err = errors.Join(store.Backup(ctx, f.to, progress), store.Close())
	}
	return cannot("back up "+f.dir, err)
}
