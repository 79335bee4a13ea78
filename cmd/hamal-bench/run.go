package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/hamaldb/hamal/internal/daemon"
)

// A workload is something that both servers can be asked to do.
type workload interface {
	// load fills an empty database.
	load(ctx context.Context, s *daemon.Server) error
	// drive works for a time, or does a fixed task once, and reports what the
	// client saw.
	drive(ctx context.Context, s *daemon.Server, threads, seconds int) (sample, error)
}

// A sample is one run on one server. A timed run has a throughput and a
// latency; a fixed task has a duration instead.
type sample struct {
	throughput float64 // transactions a second
	p99        float64 // milliseconds
	duration   float64 // seconds
	retries    float64 // transactions begun again after a deadlock or the like
	memory     float64 // peak resident MiB
	log        logWork
}

func (s sample) isTask() bool { return s.duration > 0 }

// speed is higher for the faster server, whatever the kind of run.
func (s sample) speed() float64 {
	if s.isTask() {
		return 1 / s.duration
	}
	return s.throughput
}

func (s sample) String() string {
	if s.isTask() {
		return fmt.Sprintf("%.2f s", s.duration)
	}
	return fmt.Sprintf("%.0f/s", s.throughput)
}

// A result is every round of one workload at one number of connections.
type result struct {
	workload, group string
	threads         int
	hamal, mariadb  []sample
}

// ratio compares the medians of one figure.
func (r result) ratio(figure func(sample) float64) float64 {
	return ratio(seriesOf(r.hamal, figure).median(), seriesOf(r.mariadb, figure).median())
}

// A contest is a pair of running servers.
type contest struct {
	settings
	servers  [2]*daemon.Server // Hamal, MariaDB
	progress io.Writer
}

// run returns the results that it completed, even along with an error.
func run(ctx context.Context, set settings, progress io.Writer) (results []result, err error) {
	if set.hamal, err = findTools(set.hamal); err != nil {
		return nil, err
	}
	parent, err := filepath.Abs(set.dir)
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp(parent, "hamal-bench-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()

	c := contest{settings: set, progress: progress}
	if c.servers[0], err = startHamal(ctx, set, dir); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, c.servers[0].Stop()) }()
	if c.servers[1], err = startMariaDB(ctx, set, dir); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, c.servers[1].Stop()) }()

	for _, e := range chosen(set) {
		for _, threads := range e.threads {
			r, err := c.compare(ctx, e, threads)
			if err != nil {
				return results, fmt.Errorf("%s at %d threads: %w", e.name, threads, err)
			}
			results = append(results, r)
		}
	}
	return results, nil
}

func (c contest) compare(ctx context.Context, e entry, threads int) (result, error) {
	w := e.build(c.settings)
	for _, s := range c.servers {
		if err := c.ready(ctx, w, s, threads); err != nil {
			return result{}, fmt.Errorf("%s: %w", s.Name, err)
		}
	}
	var samples [2][]sample
	for round := range c.rounds {
		// Whoever runs second shares the machine with the first one's
		// background work, so they take turns at that too.
		for _, i := range []int{round % 2, 1 - round%2} {
			s := c.servers[i]
			got, err := c.measure(ctx, w, s, threads)
			if err != nil {
				return result{}, fmt.Errorf("%s: %w", s.Name, err)
			}
			samples[i] = append(samples[i], got)
			fmt.Fprintf(c.progress, "%s, %d threads, round %d of %d: %-7s %s\n", e.name, threads, round+1, c.rounds, s.Name, got)
		}
	}
	return result{e.name, e.group, threads, samples[0], samples[1]}, nil
}

// ready gives a server fresh data and warm caches.
func (c contest) ready(ctx context.Context, w workload, s *daemon.Server, threads int) error {
	if err := empty(ctx, s); err != nil {
		return err
	}
	if err := w.load(ctx, s); err != nil || c.warmup == 0 {
		return err
	}
	_, err := w.drive(ctx, s, threads, c.warmup)
	return err
}

// measure adds what the server saw to what the client did.
func (c contest) measure(ctx context.Context, w workload, s *daemon.Server, threads int) (sample, error) {
	before, err := readLogWork(ctx, s)
	if err != nil {
		return sample{}, err
	}
	s.ResetPeakMemory()
	got, err := w.drive(ctx, s, threads, c.seconds)
	if err != nil {
		return sample{}, err
	}
	if got.memory, err = s.PeakMemory(); err != nil {
		got.memory = unknown()
	}
	after, err := readLogWork(ctx, s)
	got.log = after.since(before)
	return got, err
}
