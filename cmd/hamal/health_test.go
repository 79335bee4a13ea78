package main

import (
	"errors"
	"net"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/cmd/hamal/internal/watch"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms"
	"github.com/hamaldb/hamal/internal/vfs"
)

func TestOnlyAStoreThatCanCommitIsHealthy(t *testing.T) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	watcher := watch.Serve(l, "test")
	defer watcher.Close()
	health := func() int {
		response, err := http.Get("http://" + l.Addr().String() + "/healthz")
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		return response.StatusCode
	}
	require.Equal(t, http.StatusServiceUnavailable, health())

	disk := vfs.NewMem()
	store, err := gms.Open("store", gms.Options{Storage: vfs.With(engine.Options{}, disk)})
	require.NoError(t, err)
	defer store.Close()
	watcher.Show(store)
	require.Equal(t, http.StatusOK, health())

	disk.SetHook(func(vfs.Op, string) error { return errors.New("planted") })
	require.Error(t, store.CreateRoot("pw"))
	require.Equal(t, http.StatusServiceUnavailable, health())
}
