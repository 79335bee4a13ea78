package main

import (
	"math"
	"slices"
)

// unknown stands for a figure that was not measured. It spreads through
// arithmetic, and is printed as a dash.
func unknown() float64 { return math.NaN() }

// A series is one figure from each round, or from each transaction.
type series []float64

func seriesOf(samples []sample, figure func(sample) float64) series {
	values := make(series, len(samples))
	for i, s := range samples {
		values[i] = figure(s)
	}
	return values
}

func (s series) median() float64 {
	sorted := slices.Sorted(slices.Values(s))
	return (sorted[(len(s)-1)/2] + sorted[len(s)/2]) / 2
}

// spread is the distance from the least value to the greatest, as a share of
// the median.
func (s series) spread() float64 { return ratio(slices.Max(s)-slices.Min(s), s.median()) }

func (s series) sum() (total float64) {
	for _, v := range s {
		total += v
	}
	return total
}

func (s series) geometricMean() float64 {
	var logs float64
	for _, v := range s {
		logs += math.Log(v)
	}
	return math.Exp(logs / float64(len(s)))
}

func ratio(a, b float64) float64 {
	if b == 0 {
		return unknown()
	}
	return a / b
}

// percentile returns the least value that p percent of the series do not exceed.
func (s series) percentile(p int) float64 {
	if len(s) == 0 {
		return unknown()
	}
	return slices.Sorted(slices.Values(s))[(len(s)*p+99)/100-1]
}
