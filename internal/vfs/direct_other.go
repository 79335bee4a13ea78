//go:build !linux

package vfs

func (osFile) direct() File { return nil }
