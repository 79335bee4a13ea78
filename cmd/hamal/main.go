// Hamal is a transactional database that speaks MySQL's protocol.
//
// Each command is in a file of its name.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
)

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "hamal",
		Short: "A transactional database that speaks MySQL's protocol",
		Long: `Hamal is a transactional database that speaks MySQL's protocol.

Every flag can also be set by a variable (--buffer-pool is HAMAL_BUFFER_POOL) or
in the TOML file that --config names (buffer-pool = "1GiB"). A flag beats a
variable, and a variable beats the file.

Exit codes: 0 success, 1 failure, 2 wrong usage, 3 the store is open elsewhere,
4 the store is damaged, foreign or of a newer format.`,
		Example: `  hamal serve --data ./data
  source <(hamal completion bash)`,
		SilenceErrors:      true,
		SilenceUsage:       true,
		DisableSuggestions: true, // they take several lines
	}
	root.PersistentFlags().String("config", "", "read settings from this TOML `file`")
	root.AddCommand(
		newServeCommand(),
		newSQLCommand(),
		newCheckCommand(),
		newBackupCommand(),
		newRestoreCommand(),
		newInspectCommand(),
		newVersionCommand(),
	)
	return root
}

func main() {
	root := newRootCommand()
	started := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := applySettings(cmd)
		started = err == nil
		return err
	}
	if cmd, err := root.ExecuteC(); err != nil {
		message := strings.ReplaceAll(err.Error(), "\n", "; ")
		if !started || errors.As(err, new(usageError)) {
			fmt.Fprintf(os.Stderr, "hamal: %s (see '%s --help')\n", message, cmd.CommandPath())
			os.Exit(exitUsage)
		}
		fmt.Fprintln(os.Stderr, "hamal:", message)
		os.Exit(exitCode(err))
	}
}

// untilSignal returns a context that SIGINT or SIGTERM ends. A second signal kills.
func untilSignal(cmd *cobra.Command) (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}
