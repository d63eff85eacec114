// Package http serves every API from one listener.
package http

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/contraledger/contra/http/api"
	"github.com/contraledger/contra/http/balanced"
	"github.com/contraledger/contra/http/console"
	"github.com/contraledger/contra/http/gr4vy"
	"github.com/contraledger/contra/http/marqeta"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/quota"
	"github.com/contraledger/contra/ledger/writer"
)

const (
	maxHeaderBytes  = 64 << 10
	shutdownTimeout = 30 * time.Second
)

// NewRouter builds every route.
func NewRouter(w *writer.Writer, keys *access.Service, log *slog.Logger) *web.Router {
	router := web.NewRouter(w, keys, log)
	api.Mount(router)
	marqeta.Mount(router)
	gr4vy.Mount(router)
	balanced.Mount(router)
	console.Mount(router)
	return router
}

// InProcess is Contra's own API for a command that has opened the database itself.
func InProcess(w *writer.Writer, keys *access.Service) http.RoundTripper {
	const unlimited = 1 << 50 // it shares the process with no other caller
	router := web.NewRouter(w, keys, slog.New(slog.DiscardHandler))
	router.Shares.Memory = quota.NewPool(unlimited, "memory")
	api.Mount(router)
	return router
}

// Serve answers on a listener until ctx ends, then finishes the requests that
// it has accepted. A connection gets patience to send a whole request, a third
// of that for its headers, and twice that to stay idle.
func Serve(ctx context.Context, listener net.Listener, router *web.Router, patience time.Duration) error {
	server := &http.Server{
		Handler:           router.Echo,
		ReadHeaderTimeout: patience / 3,
		ReadTimeout:       patience,
		IdleTimeout:       2 * patience,
		MaxHeaderBytes:    maxHeaderBytes,
		ErrorLog:          slog.NewLogLogger(router.Log.Handler(), slog.LevelWarn),
	}
	limitConnections(ctx, server, maxConnections)
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	router.Log.Info("shutting down")
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownTimeout)
	defer cancel()
	if err := server.Shutdown(grace); !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return server.Close()
}
