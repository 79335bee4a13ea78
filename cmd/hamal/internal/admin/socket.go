// Package admin lets the hamal command ask a running server for a backup.
//
// They meet at a Unix socket in a directory of the store that only its owner can
// enter. That is all the authentication there is: whoever can open the socket can
// read the store's files anyway. The client sends one request, and the server
// answers with progress and then an outcome, each a line of JSON. Hanging up
// cancels the request.
package admin

import (
	"errors"
	"net"
	"os"
	"path/filepath"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/layout"
)

const (
	version    = 1
	socketName = "admin.sock"
	// maxAddress is the longest path that every system allows a socket.
	maxAddress = 103
)

type request struct {
	Version int    `json:"version"`
	Backup  string `json:"backup"` // an absolute path
}

type reply struct {
	Done     int64        `json:"done,omitempty"`
	Total    int64        `json:"total,omitempty"`
	Finished bool         `json:"finished,omitempty"`
	Code     errcode.Code `json:"code,omitempty"`
	Error    string       `json:"error,omitempty"`
}

func socketPath(store string) string { return filepath.Join(store, layout.Run, socketName) }

// withAddress calls use with an address of the store's socket. Where the path is
// too long for one, it goes through a link that lasts as long as the call.
func withAddress[T any](store string, use func(*net.UnixAddr) (T, error)) (none T, _ error) {
	path, err := filepath.Abs(socketPath(store))
	if err != nil {
		return none, err
	}
	if len(path) > maxAddress {
		scratch, err := os.MkdirTemp("", "hamal-")
		if err != nil {
			return none, err
		}
		link := filepath.Join(scratch, layout.Run)
		defer os.Remove(scratch)
		defer os.Remove(link)
		if err := os.Symlink(filepath.Dir(path), link); err != nil {
			return none, err
		}
		path = socketPath(scratch)
	}
	return use(&net.UnixAddr{Net: "unix", Name: path})
}

// listen is for the process that has the store open, so any socket there is stale.
func listen(store string) (net.Listener, error) {
	path := socketPath(store)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	if err := os.Chmod(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	if err := os.Remove(path); err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, err
	}
	l, err := withAddress(store, func(a *net.UnixAddr) (*net.UnixListener, error) { return net.ListenUnix(a.Net, a) })
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(path, 0o600); err != nil {
		return nil, errors.Join(err, l.Close())
	}
	l.SetUnlinkOnClose(false) // its address may no longer lead to it
	return l, nil
}
