package main

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
)

// settingsFrom returns the flags of serve, given a config file's content.
func settingsFrom(t *testing.T, content string) (*pflag.FlagSet, error) {
	path := filepath.Join(t.TempDir(), "hamal.toml")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	serve, _, err := newRootCommand().Find([]string{"serve"})
	require.NoError(t, err)
	require.NoError(t, serve.ParseFlags(nil))
	return serve.Flags(), applyFile(serve, path)
}

func TestAConfigFileMayComeFromAnyEditor(t *testing.T) {
	const plain = "data = 'données'\r\nbuffer-pool = 1_048_576\r\nlog-mirror = ['a,b', 'c']\r\nkind = 'commit' # another command's\r\n"
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
	require.NoError(t, err)
	for _, content := range []string{plain, "\ufeff" + plain, wide} {
		flags, err := settingsFrom(t, content)
		require.NoError(t, err)
		require.Equal(t, "données", flags.Lookup("data").Value.String())
		require.Equal(t, "1.0MiB", flags.Lookup("buffer-pool").Value.String())
		require.Equal(t, []string{"a,b", "c"}, flags.Lookup("log-mirror").Value.(pflag.SliceValue).GetSlice())
	}
}

func TestAConfigFileIsNeverMisread(t *testing.T) {
	for content, want := range map[string]string{
		"data = ['a', 'b']":      "data: want a quoted string",
		"[data]\npath = 'a'":     "data: want a quoted string",
		"buffer-pool = 1.5":      "buffer-pool: want a quoted string",
		"buffer-pool = '1,5GiB'": "want a size",
		"buffer_pool = '1GiB'":   `unknown setting "buffer_pool"`,
		"config = 'other.toml'":  `unknown setting "config"`,
		"\ndata = 'donn\xe9es'":  "line 2",
	} {
		_, err := settingsFrom(t, content)
		require.ErrorContains(t, err, want, content)
	}
}

func TestATimeIsLocalUnlessItHasAZone(t *testing.T) {
	for text, want := range map[string]time.Time{
		"2026-05-17 14:30:00":              time.Date(2026, 5, 17, 14, 30, 0, 0, time.Local),
		"2026-05-17T14:30:00.25":           time.Date(2026, 5, 17, 14, 30, 0, 250e6, time.Local),
		"2026-05-17 14:30:00.000001+02:00": time.Date(2026, 5, 17, 12, 30, 0, 1000, time.UTC),
	} {
		var m moment
		require.NoError(t, m.Set(text))
		require.True(t, want.Equal(m.Time), text)
	}
}
