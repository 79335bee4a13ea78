package backend

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend/internal/codec"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/internal/errcode"
)

// bucketsPerIndex is about how many buckets Analyze makes.
const bucketsPerIndex = 64

// A Histogram says how the values of some columns were spread at one time.
type Histogram struct {
	// Index is the index of those columns, if any.
	Index    string    `json:"index,omitempty"`
	Columns  []string  `json:"columns"`
	Types    []Type    `json:"types"`
	Created  time.Time `json:"created"`
	Rows     uint64    `json:"rows"`
	Distinct uint64    `json:"distinct"`
	Nulls    uint64    `json:"nulls,omitempty"`
	RowSize  uint64    `json:"row_size,omitempty"`
	Lowest   Sample    `json:"lowest,omitzero"`
	Buckets  []Bucket  `json:"buckets,omitempty"`
	// Given says that a user supplied it.
	Given bool `json:"given,omitempty"`
}

// A Bucket counts the rows above the bucket before it, up to and including Highest.
type Bucket struct {
	Rows     uint64   `json:"rows"`
	Distinct uint64   `json:"distinct"`
	Nulls    uint64   `json:"nulls,omitempty"`
	Highest  Sample   `json:"highest"`
	Common   []Sample `json:"common,omitempty"`
}

// A Sample is a value for each column, and how many rows have it.
type Sample struct {
	Values sql.Row `json:"-"`
	Rows   uint64  `json:"rows,omitempty"`
	// Stored is Values as a stored row. This package sets it.
	Stored []byte `json:"values,omitempty"`
}

// eachSample calls fn with each sample, and the layout that stores them.
func (h *Histogram) eachSample(fn func(*codec.Layout, *Sample) error) error {
	columns := make([]codec.Column, len(h.Types))
	for i, t := range h.Types {
		if columns[i].Type = t.SQL; t.SQL == nil {
			return errcode.Invalid.About("histogram without a type")
		}
	}
	layout, err := codec.NewLayout(columns)
	samples := []*Sample{&h.Lowest}
	for i := range h.Buckets {
		samples = append(samples, &h.Buckets[i].Highest)
		for j := range h.Buckets[i].Common {
			samples = append(samples, &h.Buckets[i].Common[j])
		}
	}
	for i := 0; i < len(samples) && err == nil; i++ {
		err = fn(layout, samples[i])
	}
	return err
}

func decodeHistograms(data []byte) (histograms []Histogram, err error) {
	if err := decodeDescription(data, &histograms); err != nil {
		return nil, err
	}
	for i := 0; i < len(histograms) && err == nil; i++ {
		err = histograms[i].eachSample(func(l *codec.Layout, s *Sample) (err error) {
			if s.Stored != nil {
				s.Values, err = l.Decode(s.Stored)
			}
			return err
		})
	}
	if err != nil {
		return nil, errcode.Damaged.About("statistics: " + err.Error())
	}
	return histograms, nil
}

// Histograms returns a table's histograms, which must not be changed.
func (c *Catalog) Histograms(tx *Tx, t *Table) []Histogram {
	p := t.path
	p.kind = statistics
	if e := c.find(tx, p); e != nil && !t.Temporary() {
		return e.histograms
	}
	return nil
}

// SetHistograms replaces a table's histograms. A temporary table keeps none.
func (tx *Tx) SetHistograms(t *Table, histograms []Histogram) error {
	if t.Temporary() {
		return nil
	}
	if len(histograms) == 0 {
		_, err := tx.Remove(statistics, t.database, t.name)
		return err
	}
	for i := range histograms {
		err := histograms[i].eachSample(func(l *codec.Layout, s *Sample) (err error) {
			if s.Stored == nil && len(s.Values) > 0 {
				s.Stored, err = l.Append(context.Background(), nil, s.Values)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	data, err := json.Marshal(histograms)
	if err != nil {
		return err
	}
	return tx.Put(Object{Kind: statistics, Database: t.database, Name: t.name, Data: data})
}

// Analyze reads every ordered index of a table, and stores a histogram of each.
func (tx *Tx) Analyze(ctx context.Context, t *Table) error {
	if err := tx.Lock(t, engine.IntentShare); err != nil {
		return err
	}
	size, err := t.measure()
	if err != nil {
		return err
	}
	var histograms []Histogram
	for _, x := range t.trees {
		if x.own == nil {
			continue
		}
		h, err := tx.analyze(ctx, x, uint64(size.Rows)/bucketsPerIndex+1)
		if err != nil {
			return err
		}
		h.RowSize = uint64(size.DataBytes) / max(h.Rows, 1)
		histograms = append(histograms, h)
	}
	for _, h := range tx.catalog.Histograms(tx, t) {
		if h.Given && !slices.ContainsFunc(histograms, func(fresh Histogram) bool { return slices.EqualFunc(fresh.Columns, h.Columns, strings.EqualFold) }) {
			histograms = append(histograms, h)
		}
	}
	return tx.SetHistograms(t, histograms)
}

// analyze ends a bucket at the first new value after depth rows.
func (tx *Tx) analyze(ctx context.Context, x *Index, depth uint64) (Histogram, error) {
	h := Histogram{Index: x.Name, Created: time.Now().UTC()}
	parts := x.ownParts()
	for i := range parts {
		h.Columns, h.Types = append(h.Columns, x.Parts[i].Column), append(h.Types, Type{parts[i].Type})
		parts[i].Column = i
	}
	keys, err := codec.NewKey(parts)
	if err != nil {
		return h, err
	}
	var key, previous []byte
	var b *Bucket
	err = x.Reader(x.Columns()).Each(ctx, tx, func(row sql.Row) (err error) {
		if key, _, err = keys.Append(ctx, key[:0], row); err != nil {
			return err
		}
		if b == nil {
			h.Lowest.Values = row
		}
		if !bytes.Equal(key, previous) {
			if b == nil || b.Rows >= depth {
				h.Buckets = append(h.Buckets, Bucket{})
				b = &h.Buckets[len(h.Buckets)-1]
			}
			b.Highest = Sample{Values: row}
			b.Distinct++
			h.Distinct++
			key, previous = previous, key
		}
		if row[0] == nil {
			b.Nulls++
			h.Nulls++
		}
		b.Highest.Rows++
		b.Rows++
		h.Rows++
		return nil
	})
	return h, err
}
