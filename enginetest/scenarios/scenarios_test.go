// Package scenarios plays conversations between several connections and a
// server, and checks every answer. README.md describes the format.
package scenarios

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/hamaldb/hamal/enginetest/internal/testserver"
)

// atOnce is far above the number of cores, because a scenario spends its time
// watching a statement stay blocked. t.Parallel would cap it at that number.
const atOnce = 24

func TestScenarios(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.scn")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no scenario files: %v", err)
	}
	server := testserver.Open(t)
	for _, way := range []string{"text", "binary", "uncached"} {
		t.Run(way, func(t *testing.T) {
			server := server
			if way == "uncached" {
				server = server.WithoutCache(t)
			}
			for _, path := range paths {
				t.Run(strings.TrimSuffix(filepath.Base(path), ".scn"), func(t *testing.T) {
					playFile(t, server, path, way == "binary")
				})
			}
		})
	}
}

func playFile(t *testing.T, server testserver.Server, path string, binary bool) {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	f, err := parse(path, string(text))
	if err != nil {
		t.Fatal(err)
	}
	if binary && f.textOnly {
		t.Skip("the file is marked @text")
	}
	slots := make(chan struct{}, atOnce)
	if f.alone {
		slots = make(chan struct{}, 1)
	}
	var playing sync.WaitGroup
	for _, s := range f.scenarios {
		slots <- struct{}{}
		playing.Go(func() {
			defer func() { <-slots }()
			t.Run(s.name, func(t *testing.T) { play(t, server, s, binary) })
		})
	}
	playing.Wait()
}
