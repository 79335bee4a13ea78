package main

import (
	"fmt"
	"strings"
	"testing"
)

const sysbenchOutput = `SQL statistics:
    queries performed:
        read:                            11704
        total:                           16700
    transactions:                        826    (823.41 per sec.)
    queries:                             16700  (16647.63 per sec.)
    ignored errors:                      10     (9.97 per sec.)
    reconnects:                          0      (0.00 per sec.)

Latency (ms):
         min:                                    1.02
         max:                                   31.40
         99th percentile:                       12.08
`

func TestParseSysbench(t *testing.T) {
	got, err := parseSysbench(sysbenchOutput)
	if want := (sample{throughput: 823.41, p99: 12.08, retries: 10}); err != nil || got != want {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
	for _, label := range []string{"transactions:", "99th", "ignored errors:"} {
		if got, err := parseSysbench(strings.Replace(sysbenchOutput, label, "", 1)); err == nil {
			t.Errorf("without %q: got %+v, want an error", label, got)
		}
	}
}

func TestMissingToolsAreNamedWithTheirPackages(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	_, err := findTools("")
	for _, want := range []string{
		"hamal not found: run `make build`",
		"mariadbd not found: install Debian's mariadb-server package",
		"sysbench not found: install Debian's sysbench package",
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWrongFlagsAreRefused(t *testing.T) {
	for flag, want := range map[string]string{
		"--workloads=tpcc": `unknown workload "tpcc"`,
		"--threads=8,0":    "--threads must be at least 1",
		"--time=0":         "--time must be at least 1",
		"--rounds=0":       "--rounds must be at least 1",
	} {
		cmd := newCommand()
		cmd.SetArgs([]string{flag})
		if err := cmd.Execute(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", flag, err, want)
		}
	}
}

func TestWorkloadsAreChosenByNameOrGroup(t *testing.T) {
	var got []string
	for _, e := range chosen(settings{workloads: []string{"scale", "insert"}, threads: []int{4}}) {
		got = append(got, fmt.Sprint(e.name, e.threads))
	}
	if want := "insert[4] large_table[4] crowd[8 256] restart[4]"; strings.Join(got, " ") != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
