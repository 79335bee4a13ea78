package main

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"github.com/hamaldb/hamal/cmd/hamal/internal/admin"
	"github.com/hamaldb/hamal/cmd/hamal/internal/watch"
	"github.com/hamaldb/hamal/gms"
)

type serveFlags struct {
	*storeFlags
	address, socket  string
	metrics          string
	tls              *choice
	certificate, key string
	variables        []string
}

func newServeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve --data DIR",
		Short: "Serve a store to MySQL clients",
		Long: `Serve a store to MySQL clients, creating it if need be.

At the first start, root's password is HAMAL_ROOT_PASSWORD. Without that, one is
generated and kept in the store's directory, in client.cnf.

SIGINT or SIGTERM rolls back open transactions and stops the server.`,
		Example: `  hamal serve --data ./data
  hamal serve --data /var/lib/hamal --listen :3306 --tls required --buffer-pool 4GiB
  hamal serve --data ./data --listen '' --socket /tmp/hamal.sock --set max_connections=50`,
		Args: cobra.NoArgs,
	}
	f := serveFlags{storeFlags: addWriterFlags(cmd)}
	flags := cmd.Flags()
	flags.StringVar(&f.address, "listen", "127.0.0.1:3306", "the TCP `address`, or '' for none")
	flags.StringVar(&f.socket, "socket", "", "also listen on a Unix socket at this `path`")
	flags.StringVar(&f.metrics, "metrics-listen", "", "serve /metrics, /healthz and /debug/pprof at this TCP `address`, with no password (default: none)")
	f.tls = addChoice(cmd, "tls", "whether clients may or must use TLS", "optional", "required", "off")
	flags.StringVar(&f.certificate, "tls-cert", "", "a certificate `file` in PEM (default: one generated in the store's directory)")
	flags.StringVar(&f.key, "tls-key", "", "the certificate's key `file`")
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	flags.StringVar(&f.options.FileDirectory, "secure-file-priv", "", "the only `directory` that LOAD DATA, LOAD_FILE and INTO OUTFILE may use (default: none)")
	f.options.OwnsProcess = true
	flags.DurationVar(&f.options.SlowQuery, "slow-query", 0, "log statements that take this long, such as 200ms (default: none)")
	flags.StringArrayVar(&f.variables, "set", nil, "set a global variable, as `name=value`; may be repeated")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return f.serve(cmd) }
	return cmd
}

func (f *serveFlags) serve(cmd *cobra.Command) (err error) {
	if err := f.vet(); err != nil {
		return usageError{err}
	}
	ctx, stop := untilSignal(cmd)
	defer stop()

	// Listening comes first, so that a busy port leaves no new store behind.
	listeners, err := listen(f.address, f.socket)
	for _, l := range listeners {
		defer l.Close()
	}
	if err != nil {
		return err
	}
	watcher := new(watch.Server)
	if f.metrics != "" {
		l, err := listenOn("tcp", f.metrics)
		if err != nil {
			return err
		}
		watcher = watch.Serve(l, version())
		defer watcher.Close()
		f.logger().WithField("address", l.Addr().String()).Info("serving metrics")
	}
	store, err := f.open()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.Close()) }()

	o := gms.ServerOptions{RequireTLS: f.tls.value == "required"}
	if f.tls.value != "off" {
		if o.TLS, err = loadTLS(f.dir, f.certificate, f.key); err != nil {
			return err
		}
	}
	if err := setVariables(f.variables); err != nil { // Hamal's own exist only once a store is open
		return usageError{err}
	}
	if err := ensureRoot(store, f.dir); err != nil {
		return err
	}
	if stopAdmin, err := admin.Serve(f.dir, store.Storage(), logrus.StandardLogger()); err == nil {
		defer stopAdmin()
	} else {
		logrus.WithError(err).Warn("hamal backup cannot reach this server")
	}
	for _, l := range listeners {
		if _, err := store.Serve(l, o); err != nil {
			return err
		}
		logrus.WithFields(logrus.Fields{"address": l.Addr().String(), "version": version()}).Info("serving")
	}
	watcher.Show(store)
	defer watcher.Show(nil)
	fmt.Fprintf(cmd.OutOrStdout(), "Hamal is ready. Connect with:\n\n    %s\n\n", connectCommand(f.dir, listeners[0].Addr()))

	<-ctx.Done()
	logrus.Info("stopping")
	return nil
}

// vet finds the mistakes that can be found before a store is created.
func (f *serveFlags) vet() error {
	if f.address == "" && f.socket == "" {
		return errors.New("nowhere to listen: --listen and --socket are both empty")
	}
	if dir := f.options.FileDirectory; dir != "" {
		if info, err := os.Stat(dir); err != nil || !info.IsDir() {
			return fmt.Errorf("--secure-file-priv: %s is not a directory", dir)
		}
	}
	for _, setting := range f.variables {
		if !strings.Contains(setting, "=") {
			return fmt.Errorf("--set %s: want name=value", setting)
		}
	}
	return nil
}

func setVariables(settings []string) error {
	for _, setting := range settings {
		name, text, _ := strings.Cut(setting, "=")
		var value any = text
		if n, err := strconv.ParseInt(text, 10, 64); err == nil {
			value = n
		}
		if err := sql.SystemVariables.SetGlobal(sql.NewEmptyContext(), name, value); err != nil {
			return fmt.Errorf("--set %s: %w", setting, err)
		}
	}
	return nil
}
