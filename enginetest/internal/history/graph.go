package history

// A dependency is why one transaction must precede another in a serial order.
type dependency int

const (
	follows dependency = iota // the later one read or extended the earlier one's write
	missed                    // the earlier one read a list without the later one's write
)

type edge struct {
	to   int
	kind dependency
}

// A graph lists the edges that leave each transaction.
type graph [][]edge

func (g graph) add(from, to int, kind dependency) {
	if from != to {
		g[from] = append(g[from], edge{to, kind})
	}
}

// path returns a shortest path, ends included, whose edges are of kinds up to
// weakest, or nil.
func (g graph) path(from, to int, weakest dependency) []int {
	reached, previous := make([]bool, len(g)), make([]int, len(g))
	for queue := []int{from}; len(queue) > 0 && !reached[to]; queue = queue[1:] {
		for _, e := range g[queue[0]] {
			if e.kind <= weakest && !reached[e.to] {
				reached[e.to], previous[e.to] = true, queue[0]
				queue = append(queue, e.to)
			}
		}
	}
	if !reached[to] {
		return nil
	}
	path := []int{to}
	for path[0] != from {
		path = append([]int{previous[path[0]]}, path...)
	}
	return path
}
