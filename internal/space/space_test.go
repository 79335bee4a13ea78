package space_test

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/space"
	"github.com/hamaldb/hamal/internal/space/spacetest"
	"github.com/hamaldb/hamal/internal/wire"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

const plainPage registry.Code = 1001

var blank = space.Blank{Code: plainPage}

func create(t *testing.T, w space.Width) (*spacetest.Stack, *space.Space) {
	stack := spacetest.New(t, func(m *space.Manager) error {
		return errors.Join(
			m.Types.Register(plainPage, func(*page.Page) error { return nil }),
			m.Handlers.Register(plainPage, txmgr.Handler{Page: plainPage, Formats: true, Redo: func(*page.Page, []byte, txmgr.Stamp) error { return nil }}))
	})
	var s *space.Space
	stack.Commit(func(tx *txmgr.Tx) (err error) {
		s, err = stack.Create(tx, 0, w)
		return err
	})
	return stack, s
}

func must(t *testing.T) func(page.Number, error) page.Number {
	return func(n page.Number, err error) page.Number {
		require.NoError(t, err)
		return n
	}
}

func TestFindGivesTheFirstPageWithRoom(t *testing.T) {
	stack, s := create(t, space.OfHeap)
	number := must(t)
	for _, c := range []space.Class{3, 2, 3, 1, 0} {
		require.NoError(t, s.Log(stack.Txs.LogStructure, number(s.Grow(blank)), c))
	}
	found := func() []page.Number {
		return []page.Number{number(s.Find(0, 0)), number(s.Find(1, 0)), number(s.Find(2, 0)), number(s.Find(2, 3))}
	}
	require.Equal(t, []page.Number{5, 4, 2, 4}, found())
	require.NoError(t, errors.Join(s.Log(stack.Txs.LogStructure, 1, 1), s.Log(stack.Txs.LogStructure, 5, 3), stack.Txs.Checkpoint()))
	require.Equal(t, []page.Number{0, 1, 1, 4}, found())
	stack.Crash(1)
	s = stack.Get(s.ID, space.OfHeap)
	require.Equal(t, []page.Number{0, 1, 1, 4}, found())
}

func TestAClaimedPageIsNotHandedOutAgain(t *testing.T) {
	_, s := create(t, space.OfTree)
	number := must(t)
	require.Equal(t, []page.Number{1, 2}, []page.Number{number(s.Claim(blank)), number(s.Claim(blank))})
	s.Unclaim(1)
	require.Equal(t, []page.Number{1, 3}, []page.Number{number(s.Claim(blank)), number(s.Claim(blank))})
}

func TestAContainerOutgrowsItsFirstMap(t *testing.T) {
	stack, s := create(t, space.OfHeap)
	number := must(t)
	second := page.Number(1)
	for !s.IsMap(second) {
		second++
	}
	// Skip the gigabyte in between.
	first, err := s.Fix(0, registry.MapPage, latch.Exclusive)
	require.NoError(t, err)
	require.NoError(t, stack.Txs.LogStructure(txmgr.Edit{Frame: first, Code: registry.SetPageCount, Body: wire.AppendUint(nil, second)}))
	first.Unfix(latch.Exclusive)
	s.AssumeRoom(second + 2)

	require.Equal(t, second+1, number(s.Grow(blank)))
	require.Equal(t, second+1, number(s.Find(0, second)))
	require.NoError(t, s.Log(stack.Txs.LogStructure, second+1, 2))
	require.Zero(t, number(s.Find(1, second)))
	require.Equal(t, page.Number(1), number(s.Find(0, 0)), "the first map is another page")
	stack.Commit(func(tx *txmgr.Tx) error { return tx.DropContainer(s.ID) })
}
