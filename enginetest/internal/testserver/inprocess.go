package testserver

import (
	"crypto/rand"
	"net"
	"os"
	"testing"

	"github.com/hamaldb/hamal/gms"
)

func startInProcess(t *testing.T) Server {
	t.Helper()
	store, err := gms.OpenInMemory(gms.Options{FileDirectory: os.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	return Serve(t, store)
}

// Serve serves a new store on a loopback port, and closes it when the test ends.
func Serve(t *testing.T, store *gms.Store) Server {
	t.Helper()
	t.Cleanup(func() {
		if err := store.Close(); err != nil {
			t.Error(err)
		}
	})
	password := rand.Text()
	if err := store.CreateRoot(password); err != nil {
		t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := store.Serve(listener, gms.ServerOptions{}); err != nil {
		t.Fatal(err)
	}
	return At(listener.Addr(), password)
}
