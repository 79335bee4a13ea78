package main

import (
	"context"
	"errors"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/internal/errcode"
)

// The exit codes.
const (
	exitFailure  = 1
	exitUsage    = 2
	exitInUse    = 3
	exitBadStore = 4
)

func exitCode(err error) int {
	switch {
	case errors.Is(err, engine.ErrInUse):
		return exitInUse
	case errors.Is(err, engine.ErrDamaged), errors.Is(err, engine.ErrNotAStore), errors.Is(err, engine.ErrFormat):
		return exitBadStore
	}
	return exitFailure
}

// A rewording is an error in a command's own words. Its cause gives the exit code.
type rewording struct {
	text  string
	cause error
}

func (r rewording) Error() string { return r.text }
func (r rewording) Unwrap() error { return r.cause }

// cannot says what an error, unless it is nil, has prevented.
func cannot(what string, err error) error {
	if err == nil {
		return nil
	}
	why := err.Error()
	if errors.Is(err, context.Canceled) {
		why = "interrupted"
	} else if errors.Is(err, engine.ErrInvalid) || errors.Is(err, engine.ErrIO) || errors.Is(err, engine.ErrDamaged) {
		why = errcode.Subject(err) // which says it all, and may not be about a store
	}
	return rewording{"cannot " + what + ": " + why, err}
}

// A usageError is a mistake on the command line, or in the settings.
type usageError struct{ error }
