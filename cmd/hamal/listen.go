package main

import (
	"errors"
	"fmt"
	"net"
	"os"
	"syscall"
)

// listen returns those listeners that it opened, even with an error.
func listen(address, socket string) (listeners []net.Listener, err error) {
	if socket != "" {
		removeStaleSocket(socket)
	}
	for _, at := range []struct{ network, address string }{{"tcp", address}, {"unix", socket}} {
		if at.address == "" {
			continue
		}
		l, err := listenOn(at.network, at.address)
		if err != nil {
			return listeners, err
		}
		listeners = append(listeners, l)
	}
	return listeners, nil
}

func listenOn(network, address string) (net.Listener, error) {
	l, err := net.Listen(network, address)
	if failure, ok := errors.AsType[*net.OpError](err); ok {
		err = failure.Err
	}
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s: %w", address, err)
	}
	return l, nil
}

// removeStaleSocket clears away what a killed server left.
func removeStaleSocket(path string) {
	if info, err := os.Lstat(path); err != nil || info.Mode().Type() != os.ModeSocket {
		return
	}
	conn, err := net.Dial("unix", path)
	if err == nil {
		conn.Close()
	} else if errors.Is(err, syscall.ECONNREFUSED) {
		os.Remove(path)
	}
}
