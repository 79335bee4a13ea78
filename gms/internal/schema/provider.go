package schema

import (
	"encoding/json"
	"errors"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// defaultCollation is that of a database created without one.
const defaultCollation = sql.Collation_utf8mb4_0900_ai_ci

// A Provider is a catalog's databases.
type Provider struct{ catalog *backend.Catalog }

var _ sql.CollatedDatabaseProvider = (*Provider)(nil)

// NewProvider returns the provider of a catalog.
func NewProvider(catalog *backend.Catalog) *Provider { return &Provider{catalog} }

// A storedDatabase is the Data of a database.
type storedDatabase struct {
	Collation string `json:"collation"`
}

func databaseObject(name string, collation sql.CollationID) (backend.Object, error) {
	data, err := json.Marshal(storedDatabase{Collation: collation.Name()})
	return backend.Object{Kind: backend.Database, Name: name, Data: data}, err
}

// Database implements sql.DatabaseProvider.
func (p *Provider) Database(ctx *sql.Context, name string) (sql.Database, error) {
	d, err := p.find(ctx, name)
	if err != nil {
		return nil, err
	}
	return d, nil
}

func (p *Provider) find(ctx *sql.Context, name string) (*Database, error) {
	catalog := seenBy(ctx, p.catalog)
	o, ok := catalog.Object(openTx(ctx), backend.Database, "", name)
	if !ok {
		return nil, sql.ErrDatabaseNotFound.New(name)
	}
	return &Database{catalog, o.Name}, nil
}

// HasDatabase implements sql.DatabaseProvider.
func (p *Provider) HasDatabase(ctx *sql.Context, name string) bool {
	_, ok := seenBy(ctx, p.catalog).Object(openTx(ctx), backend.Database, "", name)
	return ok
}

// AllDatabases implements sql.DatabaseProvider.
func (p *Provider) AllDatabases(ctx *sql.Context) []sql.Database {
	var all []sql.Database
	catalog := seenBy(ctx, p.catalog)
	for _, o := range catalog.Objects(openTx(ctx), backend.Database, "") {
		all = append(all, &Database{catalog, o.Name})
	}
	return all
}

// CreateDatabase implements sql.MutableDatabaseProvider.
func (p *Provider) CreateDatabase(ctx *sql.Context, name string) error {
	return p.CreateCollatedDatabase(ctx, name, defaultCollation)
}

// CreateCollatedDatabase implements sql.CollatedDatabaseProvider.
func (p *Provider) CreateCollatedDatabase(ctx *sql.Context, name string, collation sql.CollationID) error {
	if name == "" || strings.HasSuffix(name, " ") {
		return sqlerr.Number(1102).New("Incorrect database name '%s'", name)
	}
	tx, err := txOf(ctx)
	if err != nil {
		return err
	}
	o, err := databaseObject(name, collation)
	if err == nil {
		err = tx.Create(o)
	}
	if errors.Is(err, backend.ErrExists) {
		return sql.ErrDatabaseExists.New(name)
	}
	return err
}

// DropDatabase implements sql.MutableDatabaseProvider. GMS holds its catalog's
// mutex meanwhile, so the session should call Tx.LockDatabase first.
func (p *Provider) DropDatabase(ctx *sql.Context, name string) error {
	tx, err := txOf(ctx)
	if err != nil {
		return err
	}
	if err := (&Database{p.catalog, name}).checkNotReferenced(ctx); err != nil {
		return err
	}
	found, err := tx.DropDatabase(name)
	if err == nil && !found {
		return sql.ErrDatabaseNotFound.New(name)
	}
	return err
}
