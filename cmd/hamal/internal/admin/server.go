package admin

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/internal/errcode"
)

const (
	maxRequest = 1 << 16
	// interval is the least time between two reports of progress.
	interval = 100 * time.Millisecond
	// patience is how long a client may leave a reply unread. A backup holds the log back.
	patience = time.Minute
)

// Serve answers requests about the open store in dir, until stop is called.
func Serve(dir string, store *engine.Store, log logrus.FieldLogger) (stop func(), _ error) {
	l, err := listen(dir)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		for ctx.Err() == nil {
			if conn, err := l.Accept(); err == nil {
				running.Go(func() { answer(ctx, conn, store, log) })
			} else if !errors.Is(err, net.ErrClosed) {
				time.Sleep(interval) // descriptors have run out, and may come back
			}
		}
	})
	return func() {
		cancel()
		l.Close()
		running.Wait()
		os.Remove(socketPath(dir))
	}, nil
}

func answer(ctx context.Context, conn net.Conn, store *engine.Store, log logrus.FieldLogger) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { conn.Close() })
	send := func(r reply) {
		if conn.SetWriteDeadline(time.Now().Add(patience)) != nil || json.NewEncoder(conn).Encode(r) != nil {
			cancel()
		}
	}

	var r request
	if err := json.NewDecoder(io.LimitReader(conn, maxRequest)).Decode(&r); err != nil || r.Version != version || !filepath.IsAbs(r.Backup) {
		send(reply{Finished: true, Code: errcode.Invalid, Error: fmt.Sprintf("the server takes requests of version %d; use its own binary", version)})
		return
	}
	go func() {
		_, _ = io.Copy(io.Discard, conn) // until either side hangs up
		cancel()
	}()

	began, reported := time.Now(), time.Time{}
	err := store.Backup(ctx, r.Backup, func(done, total int64) {
		if done == total || time.Since(reported) >= interval {
			send(reply{Done: done, Total: total})
			reported = time.Now()
		}
	})
	entry := log.WithFields(logrus.Fields{"to": r.Backup, "took": time.Since(began).Round(time.Millisecond).String()})
	if err != nil {
		entry.WithError(err).Warn("a backup failed")
		code, _ := errors.AsType[errcode.Code](err)
		send(reply{Finished: true, Code: code, Error: errcode.Subject(err)})
		return
	}
	entry.Info("backed up")
	send(reply{Finished: true})
}
