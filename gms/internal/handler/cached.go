package handler

import (
	"errors"

	"github.com/hamaldb/hamal/gms/internal/cache"
	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/direct"
	"github.com/hamaldb/hamal/gms/internal/protocol"
)

// queryCached runs the first statement of text if the cache can, and returns the rest.
func (c *connection) queryCached(text string) (rest string, ran bool, err error) {
	if !c.session.Caches() {
		return "", false, nil
	}
	shape, ok := c.server.shapes.Get().(*cache.Shape)
	if !ok {
		shape = new(cache.Shape)
	}
	defer c.server.shapes.Put(shape)
	end, ok := shape.Read(text, c.session.ParserOptions())
	if !ok || shape.Placeholders() > 0 {
		return "", false, nil
	}
	if rest = dialect.After(text, end); rest != "" && !c.multi {
		return "", false, nil
	}
	ran, err = c.runCached(text[:end], shape, protocol.Text, rest != "")
	return rest, ran, err
}

// shapeOf returns the shape of a statement that is being prepared, or nil.
func (c *connection) shapeOf(text string) *cache.Shape {
	if !c.session.Caches() {
		return nil
	}
	shape := &cache.Shape{Text: make([]byte, 0, min(len(text), 512))}
	if end, ok := shape.Read(text, c.session.ParserOptions()); !ok || dialect.After(text, end) != "" {
		return nil
	}
	return shape
}

// executeCached runs a prepared statement if the cache can.
func (c *connection) executeCached(p *prepared, arguments []protocol.Argument) (ran bool, err error) {
	if p.shape == nil || !c.session.Caches() {
		return false, nil
	}
	p.shape.Bind(arguments)
	defer p.shape.Unbind()
	return c.runCached(p.text, p.shape, protocol.Binary, false)
}

func (c *connection) runCached(text string, shape *cache.Shape, format protocol.Format, more bool) (ran bool, err error) {
	c.setStatus(more)
	result, err := c.session.ExecuteCached(c.ctx, text, shape, direct.Output{Conn: c.wire, Format: format})
	if err != nil {
		return !errors.Is(err, direct.ErrDeclined), err
	}
	if c.setStatus(more); result.Query {
		c.wire.WriteEnd()
	} else {
		c.wire.WriteOK(result.Affected, result.InsertID, result.Info)
	}
	return true, nil
}
