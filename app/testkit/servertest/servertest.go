// Package servertest runs the whole server for a test, on both databases. It
// checks every answer against the server's own OpenAPI description.
package servertest

import (
	"context"
	"log/slog"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/domain"
	server "github.com/contraledger/contra/http"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/verify"
	"github.com/contraledger/contra/ledger/writer"
)

// secretKey is the secret key of every test's server.
const secretKey = "a secret key for tests, and for nothing else"

// Server is a running server, and a client of it with an admin's key.
type Server struct {
	*Client
	Router *web.Router
	DB     *db.DB

	shift    atomic.Int64
	tampered bool
}

// Each runs a test against a new server on each database.
func Each(t *testing.T, test func(t *testing.T, s *Server)) {
	dbtest.EachToOpen(t, func(t *testing.T, database string) { test(t, Start(t, database)) })
}

// Start starts a server on an empty database. Every book must verify when the test ends.
func Start(t *testing.T, database string) *Server {
	t.Helper()
	ctx := context.Background()
	s := &Server{DB: dbtest.Open(t, database)}
	s.DB.Now = func() time.Time { return time.Now().Add(time.Duration(s.shift.Load())) }

	books := writer.New(s.DB)
	keys, err := access.New(books, secretKey)
	require.NoError(t, err)
	secret, _, err := keys.FirstStart(ctx, domain.Business{}, "")
	require.NoError(t, err)
	business, err := keys.HomeOf(ctx, domain.Key{})
	require.NoError(t, err)

	t.Cleanup(func() { s.verifyAll(t, keys) })
	t.Cleanup(books.Close)
	require.NoError(t, refunds.New(books).ReviewHolds(ctx))
	s.Router = server.NewRouter(books, keys,
		slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelError})))
	listening := httptest.NewServer(s.Router.Echo)
	t.Cleanup(listening.Close)
	s.Client = NewClient(t, listening.URL, secret, business, database)
	return s
}

// Tampered excuses a test that damages its books on purpose from verifying them at its end.
func (s *Server) Tampered() { s.tampered = true }

func (s *Server) verifyAll(t *testing.T, keys *access.Service) {
	if s.tampered || t.Failed() {
		return
	}
	businesses, err := keys.AllBusinesses(context.Background())
	require.NoError(t, err)
	for _, business := range businesses {
		_, err := verify.Book(context.Background(), s.DB, business.ID, verify.Options{})
		require.NoError(t, err, "the book of %q does not verify", business.LegalName)
	}
}

// TravelTo moves the server's clock, which runs on from there.
func (s *Server) TravelTo(at string) {
	to, err := time.Parse(time.RFC3339, at)
	require.NoError(s.t, err)
	s.shift.Store(int64(time.Until(to)))
}
