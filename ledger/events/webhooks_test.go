package events

import (
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	signing "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

func TestGoneDisablesAWebhookUntilItIsReplayed(t *testing.T) {
	eachScene(t, func(t *testing.T, s *scene) {
		s.answers(func(w http.ResponseWriter, _ *http.Request, _ Event) { w.WriteHeader(http.StatusGone) })
		stop := s.start(func(d *Dispatcher) { d.pace.firstRetry = 5 * time.Microsecond })
		delivery := s.await(failed).Delivery
		s.post(1)
		stop()
		require.False(t, delivery.DisabledAt.IsZero())
		require.Contains(t, delivery.LastError, "410 Gone, so the webhook is disabled")
		require.Empty(t, s.free())
		backlog, err := MeasureBacklog(t.Context(), s.book.Writer.DB())
		require.NoError(t, err)
		require.Zero(t, backlog)

		s.answer.Store(nil)
		s.start()
		s.replay(1)
		require.True(t, s.await(caughtUp).Delivery.DisabledAt.IsZero())
		require.Equal(t, []int64{2, 2, 3, 4}, s.numbers())
	})
}

func TestRetryAfterMayBeADate(t *testing.T) {
	eachScene(t, func(t *testing.T, s *scene) {
		asked := time.Now().Add(3 * time.Hour)
		s.answers(func(w http.ResponseWriter, _ *http.Request, _ Event) {
			w.Header().Set("Retry-After", asked.UTC().Format(http.TimeFormat))
			w.WriteHeader(http.StatusServiceUnavailable)
		})
		s.start()
		require.WithinDuration(t, asked, s.await(failed).Delivery.DueAt, time.Minute)
	})
}

// signed is one delivery as its endpoint got it.
type signed struct {
	body   []byte
	header http.Header
}

func (d signed) verifies(t *testing.T, secret string) bool {
	verifier, err := signing.NewWebhook(secret)
	require.NoError(t, err)
	return verifier.Verify(d.body, d.header) == nil
}

// second replaces the scene's webhook with one whose endpoint verifies nothing, and passes on what it gets.
func (s *scene) second(types ...domain.EventFilter) (secret string, received <-chan signed) {
	deliveries := make(chan signed, 100)
	endpoint := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		deliveries <- signed{body, r.Header}
	}))
	s.t.Cleanup(endpoint.Close)
	_, err := s.service.Remove(s.t.Context(), s.request(), s.webhook)
	require.NoError(s.t, err)
	webhook, err := s.service.Register(s.t.Context(), s.request(), domain.WebhookOrder{URL: endpoint.URL, Types: types})
	require.NoError(s.t, err)
	s.webhook = webhook.ID
	return webhook.Secret, deliveries
}

func TestOldSecretSignsBesideTheNewOneForItsOverlap(t *testing.T) {
	eachScene(t, func(t *testing.T, s *scene) {
		first, received := s.second("entry.posted")
		var ahead atomic.Int64
		s.start(func(d *Dispatcher) {
			d.db.Now = func() time.Time { return time.Now().Add(time.Duration(ahead.Load())) }
		})
		rotate := func(overlap time.Duration) string {
			rotated, err := s.service.RotateSecret(t.Context(), s.request(), s.webhook, overlap)
			require.NoError(t, err)
			return rotated.Secret
		}
		next := func(secrets ...string) (verified []bool) {
			s.await(caughtUp) // so that no turn still has the secrets from before
			s.post(1)
			delivery := <-received
			for _, secret := range secrets {
				verified = append(verified, delivery.verifies(t, secret))
			}
			return verified
		}

		second := rotate(time.Hour)
		require.Equal(t, []bool{true, true}, next(first, second))
		third := rotate(time.Hour)
		require.Equal(t, []bool{false, true, true}, next(first, second, third))
		fourth := rotate(0)
		require.Equal(t, []bool{false, true}, next(third, fourth))
		fifth := rotate(time.Hour)
		ahead.Store(int64(time.Hour))
		require.Equal(t, []bool{false, true}, next(fourth, fifth))
	})
}

func TestWebhookGetsOnlyItsTypes(t *testing.T) {
	eachScene(t, func(t *testing.T, s *scene) {
		_, received := s.second("customer.*", "webhook.replayed")
		s.post(2)
		s.book.Do(func(tx *store.Tx) error {
			_, err := trade.AddCustomer(tx.Book, trade.Customer{ExternalID: "C1"})
			return err
		})
		s.replay(0)
		s.post(1)
		s.start()
		s.await(caughtUp)
		require.Len(t, received, 2)
		require.Contains(t, string((<-received).body), `"type":"customer.created"`)
		require.Contains(t, string((<-received).body), `"type":"webhook.replayed"`)
	})
}
