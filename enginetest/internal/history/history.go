// Package history finds isolation anomalies in transactions that append unique
// numbers to lists and read those lists.
//
// A list remembers the order of its writes, so each read shows which
// transactions it came after and before. The method is that of Kingsbury and
// Alvaro's Elle, and the anomalies are Adya's.
package history

import (
	"fmt"
	"slices"
)

// An Op appends Element to the list at Key or, if Element is 0, read List there.
type Op struct {
	Key     int
	Element int
	List    []int
}

// A Transaction is what one client did between BEGIN and its end.
type Transaction struct {
	Ops       []Op
	Committed bool
}

// An Anomaly is a kind of departure from a serial order.
type Anomaly string

// The anomalies, from the gravest.
const (
	// Corruption is a list that no order of the committed appends explains.
	Corruption Anomaly = "corruption"
	// DirtyRead is a read of a write that was rolled back (G1a), or that its
	// transaction went on to extend (G1b).
	DirtyRead Anomaly = "dirty read"
	// CircularFlow is a cycle of transactions that each saw or extended the
	// one before's write (G0, G1c).
	CircularFlow Anomaly = "circular flow"
	// ReadSkew is a cycle in which one transaction missed the next one's write
	// (G-single). A lost update is such a cycle on one key.
	ReadSkew Anomaly = "read skew or lost update"
	// WriteSkew is a cycle in which several did (G2).
	WriteSkew Anomaly = "write skew"
)

// Findings holds one example of each anomaly found.
type Findings map[Anomaly]string

// A write is the origin of one element.
type write struct {
	by   int // index of the transaction
	key  int
	last bool // of that transaction's appends to that key
}

type checker struct {
	history []Transaction
	final   map[int][]int
	writes  map[int]write
	graph   graph
	found   Findings
}

// Check examines a history, given each list as it stood once all had ended.
func Check(history []Transaction, final map[int][]int) Findings {
	c := checker{history, final, map[int]write{}, make(graph, len(history)), Findings{}}
	for t, tx := range history {
		for i, op := range tx.Ops {
			if op.Element != 0 {
				c.writes[op.Element] = write{t, op.Key, len(appends(tx.Ops[i+1:], op.Key)) == 0}
			}
		}
	}
	c.checkWrites()
	if len(c.found) > 0 {
		return c.found // there is no order of versions to judge reads by
	}
	for t, tx := range history {
		for i, op := range tx.Ops {
			if op.Element == 0 {
				c.checkRead(t, op, appends(tx.Ops[:i], op.Key))
			}
		}
	}
	c.checkCycles()
	return c.found
}

func appends(ops []Op, key int) (elements []int) {
	for _, op := range ops {
		if op.Key == key && op.Element != 0 {
			elements = append(elements, op.Element)
		}
	}
	return elements
}

func (c checker) report(anomaly Anomaly, format string, args ...any) {
	if c.found[anomaly] == "" {
		c.found[anomaly] = fmt.Sprintf(format, args...)
	}
}

// checkWrites requires the lists to hold each committed append once, and
// nothing else.
func (c checker) checkWrites() {
	kept := map[int]bool{}
	for key, list := range c.final {
		for i, element := range list {
			w, ok := c.writes[element]
			if !ok || w.key != key || !c.history[w.by].Committed || kept[element] {
				c.report(Corruption, "list %d ends as %v, with a stray %d", key, list, element)
				return
			}
			kept[element] = true
			if i > 0 {
				c.graph.add(c.writes[list[i-1]].by, w.by, follows)
			}
		}
	}
	for element, w := range c.writes {
		if c.history[w.by].Committed && !kept[element] {
			c.report(Corruption, "list %d ends as %v, without the committed %d", w.key, c.final[w.key], element)
		}
	}
}

// checkRead judges one read by transaction t, which had appended own to that list.
func (c checker) checkRead(t int, read Op, own []int) {
	others := read.List[:max(0, len(read.List)-len(own))]
	if !slices.Equal(read.List[len(others):], own) {
		c.report(Corruption, "T%d read %v from list %d after appending %v", t, read.List, read.Key, own)
		return
	}
	for i, element := range others {
		if w, ok := c.writes[element]; ok && (!c.history[w.by].Committed || i == len(others)-1 && !w.last) {
			c.report(DirtyRead, "T%d read %v from list %d, while T%d was %+v", t, read.List, read.Key, w.by, c.history[w.by])
			return
		}
	}
	final := c.final[read.Key]
	if len(others) > len(final) || !slices.Equal(others, final[:len(others)]) {
		c.report(Corruption, "T%d read %v from list %d, which ends as %v", t, read.List, read.Key, final)
		return
	}
	if !c.history[t].Committed {
		return
	}
	if len(others) > 0 {
		c.graph.add(c.writes[others[len(others)-1]].by, t, follows)
	}
	if len(others) < len(final) {
		c.graph.add(t, c.writes[final[len(others)]].by, missed)
	}
}

// checkCycles looks, for each edge, for the way back that misses fewest writes.
func (c checker) checkCycles() {
	for from, edges := range c.graph {
		for _, e := range edges {
			anomaly, back := CircularFlow, c.graph.path(e.to, from, follows)
			if e.kind == missed {
				anomaly = ReadSkew
				if back == nil {
					anomaly, back = WriteSkew, c.graph.path(e.to, from, missed)
				}
			}
			if back == nil {
				continue
			}
			var cycle string
			for _, t := range back {
				cycle += fmt.Sprintf("\nT%d %+v", t, c.history[t].Ops)
			}
			c.report(anomaly, "each of these must precede the next, and the last the first:%s", cycle)
		}
	}
}
