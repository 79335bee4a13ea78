package main

import (
	"encoding/xml"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestArithmetic(t *testing.T) {
	for name, c := range map[string]struct{ got, want float64 }{
		"median of one":  {series{7}.median(), 7},
		"median of odd":  {series{9, 1, 4}.median(), 4},
		"median of even": {series{9, 1, 4, 2}.median(), 3},
		"spread":         {series{110, 90, 100}.spread(), 0.2},
		"no spread":      {series{5}.spread(), 0},
		"sum":            {series{1, 2, 4}.sum(), 7},
		"percentile":     {series{5, 1, 4, 2, 3}.percentile(80), 4},
		"top percentile": {series{5, 1, 4, 2, 3}.percentile(99), 5},
		"geometric mean": {series{0.5, 2, 8}.geometricMean(), 2},
	} {
		if !(math.Abs(c.got-c.want) < 1e-9) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
	if got := ratio(1, 0); !math.IsNaN(got) {
		t.Errorf("a ratio to nothing is %v, want it unknown", got)
	}
}

func someResults() []result {
	return []result{
		{"read_write", sysbenchGroup, 8,
			[]sample{
				{throughput: 900, p99: 12, memory: 300, log: logWork{900, 200, 2}, retries: 1},
				{throughput: 1100, p99: 8, memory: 300, log: logWork{1100, 300, 5}, retries: 2},
			},
			[]sample{{throughput: 500, p99: 20, memory: 200, retries: 4}, {throughput: 500, p99: 20, memory: 200}},
		},
		{"point_select", sysbenchGroup, 1,
			[]sample{{throughput: 100, p99: 1, memory: unknown()}},
			[]sample{{throughput: 800, p99: 0.5, memory: unknown()}},
		},
		{"bulk_load", ordersGroup, 1, []sample{{duration: 4, memory: 90}}, []sample{{duration: 2, memory: 30}}},
	}
}

func TestReport(t *testing.T) {
	var out strings.Builder
	if err := report(&out, settings{}, someResults()); err != nil {
		t.Fatal(err)
	}
	rest := strings.Join(strings.Fields(out.String()), " ")
	for _, want := range []string{
		"Transactions a second",
		"read_write 8 1000 20% 500 0% 2.00 point_select 1 100 0% 800 0% 0.12 sysbench, geometric mean 0.50",
		"latency",
		"read_write 8 10.00 40% 20.00 0% 0.50 point_select 1 1.00 0% 0.50 0% 2.00 sysbench, geometric mean 1.00",
		"Seconds for the task",
		"bulk_load 1 4.00 0% 2.00 0% 2.00 Peak resident memory",
		"read_write 8 300 0% 200 0% 1.50 point_select 1 - - - - - bulk_load 1 90 0% 30 0% 3.00 sysbench, geometric mean -",
		"commits per sync",
		"read_write 8 4.00 7 3 4 point_select 1 - 0 0 0",
	} {
		var found bool
		if _, rest, found = strings.Cut(rest, want); !found {
			t.Fatalf("no %q in its place in:\n%s", want, out.String())
		}
	}
}

func TestBarsAreAsLongAsHamalIsFast(t *testing.T) {
	var out strings.Builder
	draw(&out, someResults())
	var chart struct {
		Rects []struct {
			Width string `xml:"width,attr"`
		} `xml:"rect"`
	}
	if err := xml.Unmarshal([]byte(out.String()), &chart); err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, bar := range chart.Rects[1:] {
		got = append(got, bar.Width)
	}
	// Twice as fast, an eighth as fast, and twice as long over a task.
	if want := []string{"460.0", "28.8", "115.0"}; !slices.Equal(got, want) {
		t.Errorf("bars are %v wide, want %v", got, want)
	}
}
