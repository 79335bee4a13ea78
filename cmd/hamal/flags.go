package main

import (
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// A size is a flag's number of bytes.
type size int64

func (s *size) Type() string { return "size" }

func (s *size) String() string {
	if *s == 0 {
		return "" // so that help shows no default
	}
	return strings.ReplaceAll(humanize.IBytes(uint64(*s)), " ", "")
}

func (s *size) Set(text string) error {
	n, err := humanize.ParseBytes(text) // which would read 1,5GiB as 15
	if err != nil || n == 0 || n > math.MaxInt64 || strings.Contains(text, ",") {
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
	cmd.PersistentFlags().Var(c, name, usage)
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

// A directory is a flag that names one. An empty name, which is what a script's
// unset variable gives, would mean the current directory or none at all.
type directory string

func addDirectory(flags *pflag.FlagSet, value *string, name, usage string) {
	flags.Var((*directory)(value), name, usage)
	cobra.CheckErr(cobra.MarkFlagDirname(flags, name))
}

func (d *directory) Type() string   { return "directory" }
func (d *directory) String() string { return string(*d) }

func (d *directory) Set(text string) error {
	if text == "" {
		return errors.New("want a directory")
	}
	*d = directory(text)
	return nil
}

// A moment is a flag's time of day. Without a zone, it is local.
type moment struct{ time.Time }

func (m *moment) Type() string { return "time" }

func (m *moment) String() string {
	if m.IsZero() {
		return ""
	}
	return m.Format(time.RFC3339Nano)
}

func (m *moment) Set(text string) (err error) {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05"} {
		if m.Time, err = time.ParseInLocation(layout, strings.Replace(text, " ", "T", 1), time.Local); err == nil && !m.IsZero() {
			return nil
		}
	}
	return errors.New("want a time, such as '2026-05-17 14:30:00' or 2026-05-17T12:30:00.25Z")
}
