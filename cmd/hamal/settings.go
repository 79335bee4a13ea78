package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// applySettings fills the flags that were not given from the environment, and
// then from the config file.
func applySettings(cmd *cobra.Command) error {
	var err error
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		variable := "HAMAL_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		if value := os.Getenv(variable); value != "" && !f.Changed && err == nil {
			if err = cmd.Flags().Set(f.Name, value); err != nil {
				err = fmt.Errorf("%s: %w", variable, err)
			}
		}
	})
	if path, _ := cmd.Flags().GetString("config"); path != "" && err == nil {
		if err = applyFile(cmd, path); err != nil {
			err = fmt.Errorf("config file %s: %w", path, err)
		}
	}
	if err != nil {
		return err
	}
	return errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
}

// applyFile passes over the settings of other commands, so that one file serves all.
func applyFile(cmd *cobra.Command, path string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	// Windows editors and PowerShell save UTF-16, and mark it.
	if text, _, err = transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), text); err != nil {
		return err
	}
	var settings map[string]any
	if err := toml.Unmarshal(text, &settings); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		if name == "config" || name == "help" || !anyHasFlag(cmd.Root(), name) {
			return fmt.Errorf("unknown setting %q", name)
		}
		if f := cmd.Flags().Lookup(name); f != nil && !f.Changed {
			if err := applySetting(cmd.Flags(), f, settings[name]); err != nil {
				return err
			}
		}
	}
	return nil
}

func anyHasFlag(cmd *cobra.Command, name string) bool {
	return cmd.Flag(name) != nil || slices.ContainsFunc(cmd.Commands(), func(c *cobra.Command) bool { return anyHasFlag(c, name) })
}

func applySetting(flags *pflag.FlagSet, f *pflag.Flag, setting any) error {
	values, several := setting.([]any)
	if _, repeats := f.Value.(pflag.SliceValue); !several || !repeats {
		values = []any{setting}
	}
	for _, value := range values {
		switch value.(type) {
		case string, int64, bool:
		default:
			return fmt.Errorf("%s: want a quoted string, a whole number, true or false", f.Name)
		}
		if err := flags.Set(f.Name, fmt.Sprint(value)); err != nil {
			return err
		}
	}
	return nil
}
