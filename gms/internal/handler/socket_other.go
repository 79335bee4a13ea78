//go:build !linux

package handler

import "net"

type sockets struct{}

func (*sockets) quicken(c net.Conn) net.Conn { return c }
