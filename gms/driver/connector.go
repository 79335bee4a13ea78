package driver

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"

	"github.com/go-sql-driver/mysql"
	"google.golang.org/grpc/test/bufconn"

	"github.com/hamaldb/hamal/gms"
	"github.com/hamaldb/hamal/gms/internal/dialect"
)

// pipeSize is what each direction of a connection can hold unread.
const pipeSize = 32 << 10

// configure reads a name's parameters.
func configure(parameters string) (*mysql.Config, error) {
	database, passed := "main", "parseTime=true&multiStatements=true"
	for parameter := range strings.SplitSeq(parameters, "&") {
		switch key, value, ok := strings.Cut(parameter, "="); {
		case parameter == "":
		case !ok:
			return nil, fmt.Errorf("hamal: the parameter %q has no value", parameter)
		case key == "database":
			var err error
			if database, err = url.QueryUnescape(value); err != nil {
				return nil, fmt.Errorf("hamal: the parameter database: %w", err)
			}
		default:
			passed += "&" + strings.ReplaceAll(parameter, "/", "%2F")
		}
	}
	config, err := mysql.ParseDSN("root@/?" + passed)
	if err != nil {
		return nil, fmt.Errorf("hamal: %w", err)
	}
	config.DBName, config.Logger = database, new(mysql.NopLogger)
	return config, nil
}

// A connector has a server of its own, which only it can reach.
type connector struct {
	driver.Connector
	pipes  *bufconn.Listener
	server *gms.Server
	owned  *gms.Store // to close with it, if any
	single bool       // it closes with its one connection
}

func newConnector(store *gms.Store, config *mysql.Config) (*connector, error) {
	if err := createDatabase(store, config.DBName); err != nil {
		return nil, fmt.Errorf("hamal: cannot create the database %s: %w", config.DBName, err)
	}
	c := &connector{pipes: bufconn.Listen(pipeSize)}
	config.DialFunc = c.dial
	var err error
	if c.Connector, err = mysql.NewConnector(config); err != nil {
		return nil, err
	}
	if c.server, err = store.Serve(c.pipes, gms.ServerOptions{SkipAuthentication: true}); err != nil {
		return nil, err
	}
	return c, nil
}

func createDatabase(store *gms.Store, name string) error {
	session := store.Engine().NewSession()
	defer session.Close()
	ctx := session.NewContext(context.Background())
	if name == "" || store.Engine().EngineAnalyzer().Catalog.HasDatabase(ctx, name) {
		return nil
	}
	_, _, _, err := store.Engine().Query(ctx, "CREATE DATABASE IF NOT EXISTS "+dialect.QuoteName(name))
	return err
}

func (c *connector) dial(ctx context.Context, _, _ string) (net.Conn, error) {
	pipe, err := c.pipes.DialContext(ctx)
	if err != nil || !c.single {
		return pipe, err
	}
	return lastPipe{pipe, c}, nil
}

func (c *connector) Driver() driver.Driver { return hamal{} }

// Close is called by sql.DB's. It rolls back what the connections have not committed.
func (c *connector) Close() error {
	c.server.Close()
	if c.owned == nil {
		return nil
	}
	return c.owned.Close()
}

// A lastPipe takes its connector with it.
type lastPipe struct {
	net.Conn
	connector *connector
}

func (p lastPipe) Close() error { return errors.Join(p.Conn.Close(), p.connector.Close()) }
