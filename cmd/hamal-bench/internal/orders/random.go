package orders

import (
	"fmt"
	"math/rand/v2"
)

const lastNames = 1_000

// random draws values that fit a database of some size.
type random struct {
	*rand.Rand
	Size
}

// between includes both ends.
func (r random) between(low, high int) int { return low + r.IntN(high-low+1) }

func (r random) chance(percent int) bool { return r.IntN(100) < percent }

// skewed favours the values that have the bits of mask set.
func (r random) skewed(mask, low, high int) int {
	return (r.between(0, mask)|r.between(low, high))%(high-low+1) + low
}

func (r random) customer() int    { return r.skewed(1023, 1, r.customers) }
func (r random) item() int        { return r.skewed(8191, 1, r.items) }
func (r random) lastName() string { return lastName(r.skewed(255, 0, min(lastNames, r.customers)-1)) }

// text is lower-case letters, which every collation sorts alike.
func (r random) text(shortest, longest int) string {
	letters := make([]byte, r.between(shortest, longest))
	for i := range letters {
		letters[i] = 'a' + byte(r.IntN(26))
	}
	return string(letters)
}

func lastName(n int) string {
	syllables := [...]string{"an", "bel", "cor", "dun", "ell", "fair", "gar", "holt", "ives", "ley"}
	return syllables[n/100] + syllables[n/10%10] + syllables[n%10]
}

func money(cents int) string { return fmt.Sprintf("%d.%02d", cents/100, cents%100) }
