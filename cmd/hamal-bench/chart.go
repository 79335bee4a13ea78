package main

import (
	"fmt"
	"html"
	"io"
	"math"
)

// The chart's geometry, in pixels.
const (
	chartWidth = 720
	plotLeft   = 210
	plotWidth  = 460
	plotTop    = 64
	rowHeight  = 22
)

// draw writes an SVG bar chart of Hamal's speed as a multiple of MariaDB's.
func draw(w io.Writer, results []result) {
	longest := 1.0
	for _, r := range results {
		if speed := r.ratio(sample.speed); speed > longest {
			longest = speed
		}
	}
	x := func(speed float64) float64 { return plotLeft + plotWidth*speed/longest }
	bottom := plotTop + rowHeight*len(results)

	fmt.Fprintf(w, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="13">
<rect width="100%%" height="100%%" fill="#fff"/>
<text x="12" y="26" font-size="16" font-weight="bold">Hamal's speed as a multiple of MariaDB's (longer is faster)</text>
<text x="%d" y="%d" text-anchor="end" fill="#555">workload, connections</text>
<text x="%.1f" y="%[4]d" text-anchor="middle" fill="#555">MariaDB = 1</text>
<line x1="%.1[5]f" x2="%.1[5]f" y1="%[6]d" y2="%[7]d" stroke="#999" stroke-dasharray="4 3"/>
`, chartWidth, bottom+14, plotLeft-8, plotTop-10, x(1), plotTop-4, bottom+4)
	for i, r := range results {
		top, speed := plotTop+rowHeight*i, r.ratio(sample.speed)
		label, colour := number(speed, 2, ""), "#2a6fb0"
		if math.IsNaN(speed) {
			speed = 0
		}
		if speed < 1 {
			colour = "#d9822b"
		}
		fmt.Fprintf(w, `<text x="%d" y="%d" text-anchor="end">%s, %d</text>`+"\n", plotLeft-8, top+15, html.EscapeString(r.workload), r.threads)
		fmt.Fprintf(w, `<rect x="%d" y="%d" width="%.1f" height="%d" fill="%s"/>`+"\n", plotLeft, top+3, x(speed)-plotLeft, rowHeight-6, colour)
		fmt.Fprintf(w, `<text x="%.1f" y="%d">%s</text>`+"\n", x(speed)+6, top+15, label)
	}
	fmt.Fprintln(w, "</svg>")
}
