package main

import (
	"context"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"

	"github.com/hamaldb/hamal/internal/daemon"
)

// sysbench is the workload of one of sysbench's OLTP scripts.
type sysbench struct {
	script string // less its "oltp_" prefix
	rows   int
	text   bool // no prepared statements
}

func (w sysbench) load(ctx context.Context, s *daemon.Server) error {
	_, err := w.invoke(ctx, s, "prepare")
	return err
}

func (w sysbench) drive(ctx context.Context, s *daemon.Server, threads, seconds int) (sample, error) {
	text, err := w.invoke(ctx, s,
		"--threads="+strconv.Itoa(threads), "--time="+strconv.Itoa(seconds),
		"--rand-type=uniform", "--percentile=99", "run")
	if err != nil {
		return sample{}, err
	}
	return parseSysbench(text)
}

func (w sysbench) invoke(ctx context.Context, s *daemon.Server, args ...string) (string, error) {
	psMode := "auto"
	if w.text {
		psMode = "disable"
	}
	return daemon.Output(exec.CommandContext(ctx, "sysbench", append([]string{
		"oltp_" + w.script,
		"--db-driver=mysql",
		"--db-ps-mode=" + psMode,
		"--mysql-host=" + s.Address.IP.String(),
		"--mysql-port=" + strconv.Itoa(s.Address.Port),
		"--mysql-user=root",
		"--mysql-password=" + s.Password,
		"--mysql-db=" + database,
		"--table-size=" + strconv.Itoa(w.rows),
	}, args...)...))
}

var (
	throughputLine = regexp.MustCompile(`transactions:\s+\d+\s+\(([\d.]+) per sec\.\)`)
	latencyLine    = regexp.MustCompile(`99th percentile:\s+([\d.]+)`)
	retriesLine    = regexp.MustCompile(`ignored errors:\s+(\d+)`)
)

func parseSysbench(text string) (s sample, err error) {
	if s.throughput, err = figure(text, throughputLine); err != nil {
		return sample{}, err
	}
	if s.p99, err = figure(text, latencyLine); err != nil {
		return sample{}, err
	}
	if s.retries, err = figure(text, retriesLine); err != nil {
		return sample{}, err
	}
	return s, nil
}

// figure returns the number that pattern's one group matches.
func figure(text string, pattern *regexp.Regexp) (float64, error) {
	match := pattern.FindStringSubmatch(text)
	if match == nil {
		return 0, fmt.Errorf("nothing matches %s in:\n%s", pattern, text)
	}
	return strconv.ParseFloat(match[1], 64)
}
