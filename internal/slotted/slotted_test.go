package slotted

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestPageMatchesAListOfRecords(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var p Page
		p.Init()
		var model [][]byte
		free := func() int { return Capacity - len(model)*SlotSize - len(bytes.Join(model, nil)) }
		record := func(t *rapid.T) []byte {
			return bytes.Repeat([]byte{rapid.Byte().Draw(t, "fill")}, rapid.IntRange(0, 6000).Draw(t, "size"))
		}
		t.Repeat(map[string]func(*rapid.T){
			"insert": func(t *rapid.T) {
				i, r := rapid.IntRange(0, len(model)).Draw(t, "slot"), record(t)
				room, err := p.Insert(i, len(r))
				require.Equal(t, len(r)+SlotSize <= free(), err == nil)
				if err == nil {
					copy(room, r)
					model = slices.Insert(model, i, r)
				}
			},
			"resize": func(t *rapid.T) {
				i, r := rapid.IntRange(0, len(model)).Draw(t, "slot"), record(t)
				room, err := p.Resize(i, len(r))
				require.Equal(t, i < len(model) && len(r) <= free()+len(model[i]), err == nil)
				if err == nil {
					copy(room, r)
					model[i] = r
				}
			},
			"remove": func(t *rapid.T) {
				from := rapid.IntRange(0, len(model)).Draw(t, "from")
				to := rapid.IntRange(from, min(from+2, len(model))).Draw(t, "to")
				require.NoError(t, p.Remove(from, to))
				model = slices.Delete(model, from, to)
			},
			"": func(t *rapid.T) {
				require.NoError(t, p.Validate())
				require.Equal(t, free(), p.Free())
				require.Equal(t, len(model), p.Count())
				for i, r := range model {
					require.Equal(t, r, p.Record(i))
				}
			},
		})
	})
}

func FuzzAValidPageIsSafeToUse(f *testing.F) {
	var seed Page
	seed.Init()
	_, err := seed.Insert(0, 100)
	require.NoError(f, err)
	f.Add(seed[:slotAt(1)])
	f.Fuzz(func(t *testing.T, b []byte) {
		var p Page
		copy(p[:], b)
		if p.Validate() == nil && p.Free() >= SlotSize {
			_, err := p.Insert(0, p.Free()-SlotSize)
			require.NoError(t, err)
			require.NoError(t, p.Validate())
		}
	})
}
