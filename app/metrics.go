package app

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/events"
	"github.com/contraledger/contra/ledger/writer"
)

// seconds are the buckets of every duration: half a millisecond to about half a minute.
var seconds = prometheus.ExponentialBuckets(0.0005, 2.5, 13)

// serveMetrics serves a handler on a listener of its own, until it is stopped.
func serveMetrics(address string, handler http.Handler, log *slog.Logger) (stop func(), err error) {
	const timeout = 30 * time.Second
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	server := &http.Server{
		Handler: handler, ReadTimeout: timeout, WriteTimeout: timeout,
		ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("metrics are no longer served", "error", err.Error())
		}
	}()
	log.Info("serving metrics", "address", listener.Addr().String())
	return func() { _ = server.Close() }, nil
}

// measure hooks metrics into a server that has not started, and returns their
// handler. No label's value comes from a caller or names a business.
func measure(router *web.Router, dispatcher *events.Dispatcher) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), backlog{router.Writer.DB()},
		&dueCounter{db: router.Writer.DB()})
	metrics := promauto.With(registry)
	metrics.NewGauge(prometheus.GaugeOpts{
		Name: "contra_build_info", Help: "The version that is running.",
		ConstLabels: prometheus.Labels{"version": version()},
	}).Set(1)
	router.OnAnswer = measureRequests(metrics, router)
	measureWriter(metrics, router.Writer)

	attempts := metrics.NewCounterVec(prometheus.CounterOpts{
		Name: "contra_webhook_attempts_total", Help: "Attempts to deliver an event.",
	}, []string{"outcome"})
	outcomes := map[bool]prometheus.Counter{
		true: attempts.WithLabelValues("delivered"), false: attempts.WithLabelValues("failed"),
	}
	dispatcher.OnAttempt = func(delivered bool) { outcomes[delivered].Inc() }

	const maxScrapes = 4
	handler := http.NewServeMux()
	handler.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{
		// The other metrics matter most when the database is down.
		ErrorHandling: promhttp.ContinueOnError, ErrorLog: slog.NewLogLogger(router.Log.Handler(), slog.LevelWarn),
		MaxRequestsInFlight: maxScrapes,
	}))
	return handler
}

func measureRequests(metrics promauto.Factory, router *web.Router) func(web.Exchange) {
	requests := metrics.NewCounterVec(prometheus.CounterOpts{
		Name: "contra_requests_total", Help: "Requests answered.",
	}, []string{"method", "route", "status"})
	durations := metrics.NewHistogramVec(prometheus.HistogramOpts{
		Name: "contra_request_duration_seconds", Help: "Time to answer a request.", Buckets: seconds,
	}, []string{"method", "route"})
	refusals := metrics.NewCounterVec(prometheus.CounterOpts{
		Name: "contra_refusals_total", Help: "Requests that failed, by error code.",
	}, []string{"code"})

	type route struct{ method, pattern string }
	known := map[route]bool{}
	for _, r := range router.Echo.Routes() {
		known[route{r.Method, r.Path}] = true
	}
	return func(exchange web.Exchange) {
		r := route{exchange.Method, exchange.Route}
		if !known[r] {
			r = route{"other", "other"}
		}
		requests.WithLabelValues(r.method, r.pattern, strconv.Itoa(exchange.Status)).Inc()
		durations.WithLabelValues(r.method, r.pattern).Observe(exchange.Took.Seconds())
		if exchange.Code != "" {
			refusals.WithLabelValues(exchange.Code).Inc()
		}
	}
}

func measureWriter(metrics promauto.Factory, w *writer.Writer) {
	sizes := metrics.NewHistogram(prometheus.HistogramOpts{
		Name: "contra_batch_size", Help: "Commands committed together.",
		Buckets: prometheus.ExponentialBuckets(1, 2, 9),
	})
	commits := metrics.NewHistogram(prometheus.HistogramOpts{
		Name: "contra_commit_duration_seconds", Help: "Time to write and commit a batch.", Buckets: seconds,
	})
	metrics.NewGaugeFunc(prometheus.GaugeOpts{Name: "contra_queue_depth", Help: "Commands waiting, in all books."},
		func() float64 { return float64(w.Waiting()) })
	w.OnCommit = func(commands int, took time.Duration) {
		sizes.Observe(float64(commands))
		commits.Observe(took.Seconds())
	}
}

// backlog asks the database for the webhooks' lag at each scrape, so every server reports the same.
type backlog struct{ db *db.DB }

var (
	lagEvents = prometheus.NewDesc("contra_webhook_lag_events",
		"Events that wait for the webhook that is furthest behind.", nil, nil)
	lagSeconds = prometheus.NewDesc("contra_webhook_lag_seconds",
		"Age of the oldest event that waits for a webhook.", nil, nil)
	failing = prometheus.NewDesc("contra_webhooks_failing", "Webhooks whose last attempt failed.", nil, nil)
)

func (backlog) Describe(descriptions chan<- *prometheus.Desc) {
	for _, description := range []*prometheus.Desc{lagEvents, lagSeconds, failing} {
		descriptions <- description
	}
}

func (b backlog) Collect(metrics chan<- prometheus.Metric) {
	const timeout = 2 * time.Second
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	found, err := events.MeasureBacklog(ctx, b.db)
	if err != nil {
		metrics <- prometheus.NewInvalidMetric(lagEvents, err)
		return
	}
	var age time.Duration
	if found.Events > 0 {
		age = max(b.db.Now().Sub(found.WaitingSince), 0)
	}
	metrics <- prometheus.MustNewConstMetric(lagEvents, prometheus.GaugeValue, float64(found.Events))
	metrics <- prometheus.MustNewConstMetric(lagSeconds, prometheus.GaugeValue, age.Seconds())
	metrics <- prometheus.MustNewConstMetric(failing, prometheus.GaugeValue, float64(found.Failing))
}
