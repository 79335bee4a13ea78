package watch

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/gms"
)

func TestMetricsAndStatusHaveTheSameNames(t *testing.T) {
	store, err := gms.OpenInMemory(gms.Options{})
	require.NoError(t, err)
	defer store.Close()
	status, scraped := store.Status(), map[string]string{}
	for _, m := range metrics {
		require.Contains(t, status, m.status)
		scraped[m.status] = strings.TrimSuffix(m.name, "_total")
	}
	for name := range status {
		if own, ok := strings.CutPrefix(name, "Hamal_"); ok {
			require.Equal(t, own, scraped[name])
		}
	}
}
