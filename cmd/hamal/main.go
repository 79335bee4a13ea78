// Hamal is a transactional database that speaks MySQL's protocol.
//
// Each command is in a file of its name.
package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hamaldb/hamal/engine"
)

// The exit codes.
const (
	exitFailure  = 1
	exitUsage    = 2
	exitInUse    = 3
	exitBadStore = 4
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
		if !started {
			fmt.Fprintf(os.Stderr, "hamal: %s (see '%s --help')\n", message, cmd.CommandPath())
			os.Exit(exitUsage)
		}
		fmt.Fprintln(os.Stderr, "hamal:", message)
		os.Exit(exitCode(err))
	}
}

func exitCode(err error) int {
	switch {
	case errors.Is(err, engine.ErrInUse):
		return exitInUse
	case errors.Is(err, engine.ErrDamaged), errors.Is(err, engine.ErrNotAStore), errors.Is(err, engine.ErrFormat):
		return exitBadStore
	}
	return exitFailure
}
