package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hamaldb/hamal/cmd/hamal/internal/terminal"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/txmgr"
)

type restoreFlags struct {
	*storeFlags
	from, archive string
	until         moment
}

func newRestoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore --from DIR --data DIR [--archive DIR [--until TIME]]",
		Short: "Make a store from a backup, and from the log's archive",
		Long: `Make a store from a backup, in a directory that is empty or missing. All that is
read is verified, and the directory is a store only once the command succeeds.

With --archive, the transactions that committed after the backup are restored
too. With --until, only those that committed before that time are. hamal inspect
log lists an archive's commits and their times.

The new store has no mirrors and no archive until it is given some.`,
		Example: `  hamal restore --from ./backup --data ./restored
  hamal restore --from ./backup --data ./restored --archive ./archive --until '2026-05-17 14:30:00'`,
		Args: cobra.NoArgs,
	}
	f := &restoreFlags{storeFlags: addStoreFlags(cmd)}
	flags := cmd.Flags()
	addDirectory(flags, &f.from, "from", "the backup's `directory` (required)")
	cobra.CheckErr(cmd.MarkFlagRequired("from"))
	addDirectory(flags, &f.archive, "archive", "the `directory` that was the store's --log-archive")
	flags.Var(&f.until, "until", "stop just before this time, which is local unless it has a zone")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return f.run(cmd) }
	return cmd
}

func (f *restoreFlags) run(cmd *cobra.Command) error {
	if f.archive == "" && !f.until.IsZero() {
		return usageError{errors.New("--until needs --archive")}
	}
	ctx, stop := untilSignal(cmd)
	defer stop()
	bar := terminal.NewBar(cmd.ErrOrStderr(), "restoring")
	o := engine.RestoreOptions{Archive: f.archive, Until: f.until.Time, Options: f.storage()}
	o.Progress = func(done, total int64) {
		if bar.Update(done, total); done == total {
			bar.Clear() // recovery comes next, and logs lines
		}
	}
	last, err := engine.Restore(ctx, f.from, f.dir, o)
	if bar.Clear(); err != nil {
		return cannot("restore "+f.from, err)
	}
	if err := copyCredentials(f.from, f.dir); err != nil {
		return cannot("add the server's credentials to the restored store", err)
	}
	through := "as of the backup"
	if !last.IsZero() {
		through = "through the commit at " + last.UTC().Format(txmgr.TimeLayout)
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Restored %s %s.\n", f.dir, through)
	return nil
}
