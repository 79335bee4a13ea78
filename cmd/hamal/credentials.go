package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"

	"github.com/hamaldb/hamal/gms"
	"github.com/hamaldb/hamal/internal/vfs"
)

// The files that serve keeps in a store's directory.
const (
	clientFile      = "client.cnf"
	certificateFile = "server-cert.pem"
	keyFile         = "server-key.pem"
)

// ensureRoot creates root at the first start. A generated password is made
// durable first, so that no crash leaves an account that nobody can use.
func ensureRoot(store *gms.Store, dir string) error {
	if store.HasAdministrator() {
		return nil
	}
	path := filepath.Join(dir, clientFile)
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	password := os.Getenv("HAMAL_ROOT_PASSWORD")
	if password == "" {
		password = rand.Text()
		if err := writePrivate(path, []byte("[client]\nuser=root\npassword="+password+"\n")); err != nil {
			return err
		}
	}
	return store.CreateRoot(password)
}

// connectCommand returns a command line that holds no password.
func connectCommand(dir string, address net.Addr) string {
	account := "-u root -p"
	if path, err := filepath.Abs(filepath.Join(dir, clientFile)); err == nil && exists(path) {
		account = "--defaults-file=" + shellQuote(path)
	}
	tcp, ok := address.(*net.TCPAddr)
	if !ok {
		return fmt.Sprintf("mysql %s -S %s", account, shellQuote(address.String()))
	}
	host := tcp.IP
	if host.IsUnspecified() {
		host = net.IPv4(127, 0, 0, 1)
	}
	return fmt.Sprintf("mysql %s -h %s -P %d", account, host, tcp.Port)
}

func shellQuote(word string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/._-"
	if strings.Trim(word, plain) == "" {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// writePrivate writes a file whole or not at all, for its owner alone to read.
func writePrivate(path string, data []byte) error {
	files, draft := vfs.OS{}, path+".new"
	if err := vfs.WriteFile(files, draft, data); err != nil {
		return err
	}
	if err := files.Rename(draft, path); err != nil {
		return err
	}
	return files.SyncDir(filepath.Dir(path))
}

// copyCredentials carries the files that serve keeps into a backup, or out of one.
// Without them, nobody would know a restored store's generated password.
func copyCredentials(from, to string) error {
	for _, name := range []string{clientFile, keyFile, certificateFile} {
		data, err := os.ReadFile(filepath.Join(from, name))
		if err == nil {
			err = writePrivate(filepath.Join(to, name), data)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
