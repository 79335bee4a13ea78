package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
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
	var settings map[string]any
	if _, err := toml.DecodeFile(path, &settings); err != nil {
		return err
	}
	for name, setting := range settings {
		f := cmd.Flags().Lookup(name)
		if f == nil && !slices.ContainsFunc(cmd.Root().Commands(), func(c *cobra.Command) bool { return c.Flag(name) != nil }) {
			return fmt.Errorf("unknown setting %q", name)
		}
		if f == nil || f.Changed {
			continue
		}
		values, several := setting.([]any)
		if !several {
			values = []any{setting}
		}
		for _, value := range values {
			if err := cmd.Flags().Set(name, fmt.Sprint(value)); err != nil {
				return err
			}
		}
	}
	return nil
}

// A size is a flag's number of bytes.
type size int64

func (s *size) Type() string   { return "size" }
func (s *size) String() string { return strings.ReplaceAll(humanize.IBytes(uint64(*s)), " ", "") }

func (s *size) Set(text string) error {
	n, err := humanize.ParseBytes(text)
	if err != nil || n == 0 || n > math.MaxInt64 {
		return errors.New("want a size, such as 256MiB")
	}
	*s = size(n)
	return nil
}

// A choice is a flag with a few possible values.
type choice struct {
	value   string
	options []string
}

// addChoice adds a flag whose default is the first of its options.
func addChoice(cmd *cobra.Command, name, usage string, options ...string) *choice {
	c := &choice{options[0], options}
	cmd.Flags().Var(c, name, usage)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(options, cobra.ShellCompDirectiveNoFileComp)))
	return c
}

func (c *choice) Type() string   { return strings.Join(c.options, "|") }
func (c *choice) String() string { return c.value }

func (c *choice) Set(text string) error {
	if !slices.Contains(c.options, text) {
		return errors.New("want one of " + strings.Join(c.options, ", "))
	}
	c.value = text
	return nil
}
