//go:build !linux

package vfs

func forAppends(f osFile) File { return f }
