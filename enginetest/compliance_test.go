package enginetest

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var chosen = flag.String("suite", "", "the suite that TestOneSuite runs")

// requiredShare is how many of the cases that are run must pass.
const requiredShare = 0.995

func TestOneSuite(t *testing.T) {
	for _, s := range suites {
		if s.name == *chosen {
			s.run(t, newHarness(t))
			return
		}
	}
	require.Empty(t, *chosen, "no such suite")
	t.Skip("TestCompliance runs this, with -suite")
}

func TestCompliance(t *testing.T) {
	var mu sync.Mutex
	var ran, passed, failed, disabled int
	t.Cleanup(func() {
		share := float64(passed) / float64(passed+failed)
		t.Logf("%d suites: %d cases pass, %d are listed as skips (%.2f%% pass), and GMS disables %d itself", ran, passed, failed, 100*share, disabled)
		if ran == len(suites) {
			assert.GreaterOrEqual(t, share, requiredShare)
		}
	})
	for _, s := range suites {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			r := runSuite(t, s.name)
			r.compareWithSkips(t, s.name)
			t.Logf("%d cases pass, %d are listed as skips", r.passed, len(r.failed))
			mu.Lock()
			defer mu.Unlock()
			ran, passed, failed, disabled = ran+1, passed+r.passed, failed+len(r.failed), disabled+r.disabled
		})
	}
}

// A result is what came of one suite. A case is a test that has no subtests.
type result struct {
	output           string
	passed, disabled int
	failed           []string
}

var (
	verdictLine = regexp.MustCompile(`(?m)^( *)--- (PASS|FAIL|SKIP): TestOneSuite(\S*) \(`)
	blameLine   = regexp.MustCompile(`(?m)^\s+Test:\s+TestOneSuite(\S*)$`)
	lastLine    = regexp.MustCompile(`(?m)^(PASS|FAIL)$`)
)

func runSuite(t *testing.T, name string) result {
	// A suite that hangs gives up, with its stacks, well before this process would.
	child := exec.CommandContext(context.Background(), os.Args[0], "-test.run=^TestOneSuite$", "-test.v", "-test.timeout=8m", "-suite="+name)
	output, err := child.CombinedOutput()
	r := result{output: string(output)}
	if !lastLine.MatchString(r.output) || strings.Contains(r.output, "WARNING: DATA RACE") {
		t.Fatalf("the suite did not end cleanly: %v\n%s", err, r.output[max(0, len(r.output)-8000):])
	}
	verdicts := verdictLine.FindAllStringSubmatch(r.output, -1)
	for i, v := range verdicts {
		indent, verdict, test := v[1], v[2], v[3]
		switch children := childrenOf(verdicts[i+1:], indent); {
		case verdict == "FAIL" && !slices.Contains(children, "FAIL"):
			r.failed = append(r.failed, test)
		case len(children) > 0:
		case verdict == "PASS":
			r.passed++
		default:
			r.disabled++
		}
	}
	// A test may fail on its own account as well as for its subtests.
	for _, blamed := range blameLine.FindAllStringSubmatch(r.output, -1) {
		if !slices.Contains(r.failed, blamed[1]) {
			r.failed = append(r.failed, blamed[1])
		}
	}
	require.Positive(t, r.passed+len(r.failed), "the suite ran nothing")
	require.Equal(t, err != nil, len(r.failed) > 0, "exit status: %v", err)
	return r
}

// childrenOf returns the verdicts that stand under one with this indent.
func childrenOf(following [][]string, indent string) (verdicts []string) {
	for _, v := range following {
		if len(v[1]) <= len(indent) {
			break
		}
		verdicts = append(verdicts, v[2])
	}
	return verdicts
}

func (r result) compareWithSkips(t *testing.T, suite string) {
	unexplained := slices.Clone(r.failed)
	for _, group := range skips {
		for _, s := range group.skips {
			if !slices.Contains(strings.Fields(s.suites), suite) {
				continue
			}
			covered := func(test string) bool { return strings.Contains(test, strings.ReplaceAll(s.test, " ", "_")) }
			unexplained = slices.DeleteFunc(unexplained, covered)
			if n := len(slices.DeleteFunc(slices.Clone(r.failed), func(test string) bool { return !covered(test) })); n != s.cases {
				t.Errorf("the skip of %q is for %d cases, but %d fail", s.test, s.cases, n)
			}
		}
	}
	for _, test := range unexplained {
		t.Errorf("%s fails:\n%s", test, r.outputOf(test))
	}
}

func (r result) outputOf(test string) string {
	_, rest, _ := strings.Cut(r.output, "=== RUN   TestOneSuite"+test+"\n")
	own, _, _ := strings.Cut(rest, "\n=== RUN")
	return fmt.Sprintf("%.3000s", own)
}

// TestEverySuiteIsAccountedFor reads GMS's source, so that a suite that it gains
// cannot go unnoticed.
func TestEverySuiteIsAccountedFor(t *testing.T) {
	var known []string
	for _, s := range suites {
		known = append(known, s.name)
	}
	for _, group := range skips {
		require.NotEmpty(t, group.ground, group.reason)
		for _, s := range group.skips {
			require.Subset(t, known, strings.Fields(s.suites))
		}
		known = append(known, strings.Fields(group.notRun)...)
	}
	declaration := regexp.MustCompile(`(?m)^func Test(\w+)\(t \*testing\.T, \w+ \w*Harness\) \{`)
	files, err := filepath.Glob(filepath.Join(suiteSource(), "*.go"))
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		source, err := os.ReadFile(file)
		require.NoError(t, err)
		for _, found := range declaration.FindAllSubmatch(source, -1) {
			assert.Contains(t, known, string(found[1]))
		}
	}
}
