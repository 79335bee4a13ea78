package admin

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"path/filepath"

	"github.com/hamaldb/hamal/engine"
)

// ErrNoServer says that nothing answers at the store's socket.
var ErrNoServer = errors.New("no server answers")

// Backup has the server of a store write a backup, as [engine.Store.Backup] does.
func Backup(ctx context.Context, store, to string, progress engine.Progress) error {
	to, err := filepath.Abs(to)
	if err != nil {
		return err
	}
	conn, err := withAddress(store, func(a *net.UnixAddr) (*net.UnixConn, error) { return net.DialUnix(a.Net, nil, a) })
	if err != nil {
		return fmt.Errorf("%w: %w", ErrNoServer, err)
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()

	replies := json.NewDecoder(conn)
	for err = json.NewEncoder(conn).Encode(request{version, to}); err == nil; {
		var r reply
		switch err = replies.Decode(&r); {
		case err != nil:
		case !r.Finished:
			progress(r.Done, r.Total)
		case r.Code != 0:
			return r.Code.About(r.Error)
		case r.Error != "":
			return errors.New(r.Error)
		default:
			return nil
		}
	}
	return cmp.Or(ctx.Err(), errors.New("the server hung up before the backup was finished"))
}
