//go:build !linux

package handler

import "net"

// A socket borrows threads only on Linux.
type socket struct{ net.Conn }

func newSocket(c net.Conn, _ *Threads) *socket { return &socket{c} }

func (*socket) expectCommand() {}
func (*socket) release()       {}
