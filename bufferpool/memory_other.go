//go:build !linux

package bufferpool

func preferHugePages([]byte) {}
