// Package watch serves a store's metrics, its health and the process's profiles
// over HTTP.
package watch

import (
	"fmt"
	"net"
	"net/http"
	"net/http/pprof"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/sirupsen/logrus"

	"github.com/hamaldb/hamal/gms"
)

// A Server answers from before its store is open, so that a long recovery can be
// told from a dead process.
type Server struct {
	http  http.Server
	store atomic.Pointer[gms.Store] // nil unless it is being served
}

// Serve answers requests from l until Close.
func Serve(l net.Listener, version string) *Server {
	s := new(Server)
	info := prometheus.NewGauge(prometheus.GaugeOpts{
		Name: "hamal_build_info", Help: "Always 1.", ConstLabels: prometheus.Labels{"version": version},
	})
	info.Set(1)
	registry := prometheus.NewRegistry()
	registry.MustRegister(info, collector{s}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))

	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", s.health)
	mux.HandleFunc("/debug/pprof/", pprof.Index)
	mux.HandleFunc("/debug/pprof/profile", pprof.Profile)
	mux.HandleFunc("/debug/pprof/symbol", pprof.Symbol)
	mux.HandleFunc("/debug/pprof/trace", pprof.Trace)
	s.http.Handler, s.http.ReadHeaderTimeout, s.http.IdleTimeout = mux, 10*time.Second, 5*time.Minute
	go func() {
		if err := s.http.Serve(l); err != http.ErrServerClosed { //nolint:errorlint // Serve returns it bare
			logrus.WithError(err).Error("metrics are no longer served")
		}
	}()
	return s
}

// Show says which store is being served, or that none is.
func (s *Server) Show(store *gms.Store) { s.store.Store(store) }

// Close hangs up on every client.
func (s *Server) Close() error { return s.http.Close() }

func (s *Server) health(w http.ResponseWriter, _ *http.Request) {
	store := s.store.Load()
	if store == nil {
		http.Error(w, "starting or stopping", http.StatusServiceUnavailable)
	} else if err := store.Storage().Err(); err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
	} else {
		fmt.Fprintln(w, "ok")
	}
}
