package events

import (
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	signing "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

func TestMain(m *testing.M) { dbtest.Main(m) }

var loopback = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}

const secretKey = "a secret key for tests, and for nothing else"

// scene is a book with one webhook, whose endpoint is the test's own server.
// Event 1 is the business's creation, and 2 the webhook's.
type scene struct {
	t        *testing.T
	database string
	book     *booktest.Book
	service  *Service
	webhook  domain.ID

	answer   atomic.Pointer[func(http.ResponseWriter, *http.Request, Event)]
	inFlight atomic.Int64
	mutex    sync.Mutex
	received []Event
}

func eachScene(t *testing.T, test func(*testing.T, *scene)) {
	dbtest.Each(t, func(t *testing.T, database string) {
		s := &scene{t: t, database: database, book: booktest.New(t, booktest.Ledger(t, database))}
		s.service = serviceOf(t, s.book.Writer, secretKey)
		endpoint := httptest.NewUnstartedServer(nil)
		t.Cleanup(endpoint.Close)
		order := domain.WebhookOrder{URL: "http://" + endpoint.Listener.Addr().String() + "/hook?token=private"}
		webhook, err := s.service.Register(t.Context(), s.request(), order)
		require.NoError(t, err)
		verifier, err := signing.NewWebhook(webhook.Secret)
		require.NoError(t, err)
		s.webhook, endpoint.Config.Handler = webhook.ID, s.endpoint(verifier)
		endpoint.Start()
		test(t, s)
	})
}

func serviceOf(t *testing.T, w *writer.Writer, key string) *Service {
	vault, err := domain.NewVault(key)
	require.NoError(t, err)
	return New(w, func(context.Context) (*domain.Vault, error) { return vault, vault.Check() })
}

func (s *scene) endpoint(verifier *signing.Webhook) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		var event Event
		assert.Equal(s.t, "POST /hook?token=private", r.Method+" "+r.RequestURI)
		assert.NoError(s.t, verifier.Verify(body, r.Header))
		assert.NoError(s.t, json.Unmarshal(body, &event))
		assert.Equal(s.t, event.ID.String(), r.Header.Get("webhook-id"))
		s.mutex.Lock()
		s.received = append(s.received, event)
		s.mutex.Unlock()
		if answer := s.answer.Load(); answer != nil {
			(*answer)(w, r, event)
		}
	}
}

func (s *scene) answers(answer func(http.ResponseWriter, *http.Request, Event)) {
	s.answer.Store(&answer)
}
func (s *scene) request() *writer.Request { return &writer.Request{Business: s.book.ID} }

func (s *scene) numbers() (numbers []int64) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, event := range s.received {
		numbers = append(numbers, event.Number)
	}
	return numbers
}

func (s *scene) post(entries int) {
	for range entries {
		s.book.Do(func(tx *store.Tx) error {
			_, err := trade.PostManualEntry(tx.Book, booktest.CashSale(100), trade.NoRecords())
			return err
		})
	}
}

// start runs a quick dispatcher as another server would, on connections of its own.
func (s *scene) start(changes ...func(*Dispatcher)) (stop func()) {
	d := serviceOf(s.t, booktest.Ledger(s.t, s.database), secretKey).Dispatcher(loopback, slog.New(slog.DiscardHandler))
	d.pace.poll, d.pace.firstRetry = 10*time.Millisecond, time.Millisecond
	for _, change := range changes {
		change(d)
	}
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { d.Run(ctx) })
	stop = func() { cancel(); running.Wait() }
	s.t.Cleanup(stop)
	return stop
}

func patient(d *Dispatcher) { d.pace.firstRetry = time.Hour }

func (s *scene) await(reached func(WebhookDetail) bool) WebhookDetail {
	s.t.Helper()
	for deadline := time.Now().Add(20 * time.Second); ; time.Sleep(10 * time.Millisecond) {
		webhook, err := s.service.Webhook(s.t.Context(), s.book.ID, s.webhook)
		require.NoError(s.t, err)
		if reached(webhook) {
			return webhook
		}
		require.True(s.t, time.Now().Before(deadline), "still %+v after %v", webhook.Delivery, s.numbers())
	}
}

func (s *scene) replay(after int64) {
	_, err := s.service.Replay(s.t.Context(), s.request(), s.webhook, after)
	require.NoError(s.t, err)
}

func (s *scene) free() []Lease {
	free, err := findFreeLeases(s.t.Context(), s.book.Writer.DB(), 10)
	require.NoError(s.t, err)
	return free
}

func caughtUp(webhook WebhookDetail) bool { return webhook.Lag == 0 }
func failed(webhook WebhookDetail) bool   { return webhook.Delivery.Failures > 0 }

func TestEndpointGetsTheFeedSignedAndInOrderAcrossARestart(t *testing.T) {
	eachScene(t, func(t *testing.T, s *scene) {
		stop := s.start()
		s.post(3)
		s.await(caughtUp)
		stop()
		s.post(2)
		s.start()
		s.await(caughtUp)
		feed, err := s.service.Feed(t.Context(), s.book.ID, 1, 100)
		require.NoError(t, err)
		require.Equal(t, []int64{2, 3, 4, 5, 6, 7}, s.numbers())
		require.Equal(t, feed.Events, s.received)
	})
}

func TestFailedEventIsRetriedBeforeAnyLaterOne(t *testing.T) {
	eachScene(t, func(t *testing.T, s *scene) {
		var refused atomic.Int64
		s.answers(func(w http.ResponseWriter, _ *http.Request, event Event) {
			if event.Number == 3 && refused.Add(1) <= 3 {
				http.Error(w, "the endpoint's own words", http.StatusBadGateway)
			}
		})
		s.post(2)
		s.start()
		delivery := s.await(caughtUp).Delivery
		require.Equal(t, []int64{2, 3, 3, 3, 3, 4}, s.numbers())
		require.Zero(t, delivery.Failures)
		require.Equal(t, "the endpoint answered 502 Bad Gateway", delivery.LastError)
	})
}

func TestBackoffOutlivesARestartAndAReplayEndsIt(t *testing.T) {
	eachScene(t, func(t *testing.T, s *scene) {
		s.answers(func(w http.ResponseWriter, _ *http.Request, event Event) {
			if event.Number == 3 {
				w.Header().Set("Retry-After", "300")
				w.WriteHeader(http.StatusTooManyRequests)
			}
		})
		s.post(2)
		stop := s.start()
		webhook := s.await(failed)
		stop()
		require.Empty(t, s.free())
		require.WithinDuration(t, time.Now().Add(5*time.Minute), webhook.Delivery.DueAt, time.Minute)
		backlog, err := MeasureBacklog(t.Context(), s.book.Writer.DB())
		require.NoError(t, err)
		require.Equal(t, Backlog{Events: 2, Failing: 1, WaitingSince: s.received[1].Timestamp}, backlog)

		s.start()
		s.replay(3)
		s.await(caughtUp)
		require.Equal(t, []int64{2, 3, 4, 5}, s.numbers())
	})
}

func TestReplayDuringATurnIsNotOverwrittenByIt(t *testing.T) {
	eachScene(t, func(t *testing.T, s *scene) {
		arrived, release := make(chan struct{}), make(chan struct{})
		hold := sync.OnceFunc(func() { close(arrived); <-release })
		s.answers(func(http.ResponseWriter, *http.Request, Event) { hold() })
		s.start()
		<-arrived
		s.replay(0)
		assert.Empty(t, s.free(), "the turn keeps its lease")
		close(release)
		s.await(caughtUp)
		require.Equal(t, []int64{2, 1, 2, 3}, s.numbers())
		require.Equal(t, s.received[0], s.received[2])
	})
}

func TestConcurrentDispatchersNeverWorkOneWebhookTogether(t *testing.T) {
	eachScene(t, func(t *testing.T, s *scene) {
		s.answers(func(http.ResponseWriter, *http.Request, Event) {
			assert.Equal(t, int64(1), s.inFlight.Add(1))
			time.Sleep(2 * time.Millisecond)
			s.inFlight.Add(-1)
		})
		for range 4 {
			s.start(func(d *Dispatcher) { d.pace.turn, d.pace.poll = 0, time.Millisecond })
		}
		s.post(40)
		s.await(caughtUp)
		numbers := s.numbers()
		require.Len(t, numbers, 41)
		require.True(t, slices.IsSorted(numbers))
	})
}

func TestLeaseOfADeadServerRunsOutAndThenRecordsNothing(t *testing.T) {
	eachScene(t, func(t *testing.T, s *scene) {
		database, dead := s.book.Writer.DB(), s.free()[0]
		rival := dead
		taken, err := takeLease(t.Context(), database, &dead, 100*time.Millisecond)
		require.NoError(t, err)
		require.True(t, taken)
		taken, err = takeLease(t.Context(), database, &rival, time.Hour)
		require.NoError(t, err)
		require.False(t, taken)

		s.start()
		s.await(caughtUp)
		held, err := endLease(t.Context(), database, &dead, domain.Delivery{}, 0)
		require.NoError(t, err)
		require.False(t, held)
		require.Equal(t, []int64{2}, s.numbers())
	})
}

func TestPostingGoesOnWhileAnEndpointHangsAndShutdownFreesItsLease(t *testing.T) {
	eachScene(t, func(t *testing.T, s *scene) {
		arrived := make(chan struct{})
		s.answers(func(_ http.ResponseWriter, r *http.Request, _ Event) { close(arrived); <-r.Context().Done() })
		stop := s.start(func(d *Dispatcher) { d.pace.attempt, d.pace.lease = time.Hour, 2*time.Hour })
		<-arrived
		s.post(5)
		stop()
		webhook := s.await(func(WebhookDetail) bool { return true })
		require.Equal(t, int64(6), webhook.Lag)
		require.Zero(t, webhook.Delivery.Failures)
		require.Len(t, s.free(), 1)
	})
}

func TestDeliveryGoesOnWhileTheBookIsLocked(t *testing.T) {
	eachScene(t, func(t *testing.T, s *scene) {
		if !db.IsPostgres(s.database) {
			return // SQLite has one lock for the whole file
		}
		s.book.Do(func(*store.Tx) error {
			defer s.start()()
			assert.Eventually(t, func() bool {
				webhook, err := s.service.Webhook(t.Context(), s.book.ID, s.webhook)
				return err == nil && caughtUp(webhook)
			}, 20*time.Second, 10*time.Millisecond)
			return nil
		})
	})
}

func TestFailuresAreExplained(t *testing.T) {
	for name, c := range map[string]struct {
		answer   func(http.ResponseWriter, *http.Request, Event)
		change   func(*testing.T, *Dispatcher)
		error    string
		requests int
	}{
		"loopback is not allowed": {
			change: func(_ *testing.T, d *Dispatcher) { d.allowed = nil }, error: "127.0.0.1 is not a public address",
		},
		"no secret key": {
			change: func(t *testing.T, d *Dispatcher) { d.service = serviceOf(t, d.service.writer, "") },
			error:  "CONTRA_SECRET_KEY is not set",
		},
		"another secret key": {
			change: func(t *testing.T, d *Dispatcher) {
				d.service = serviceOf(t, d.service.writer, strings.ToUpper(secretKey))
			},
			error: "does not open",
		},
		"a redirect": {
			answer: func(w http.ResponseWriter, r *http.Request, _ Event) {
				http.Redirect(w, r, "/moved", http.StatusTemporaryRedirect)
			},
			error: "307 Temporary Redirect, and redirects are not followed", requests: 1,
		},
		"silence": {
			answer: func(_ http.ResponseWriter, r *http.Request, _ Event) { <-r.Context().Done() },
			change: func(_ *testing.T, d *Dispatcher) { d.pace.attempt = time.Second },
			error:  "did not answer within 1s", requests: 1,
		},
		"an answer that is not HTTP": {
			answer: func(w http.ResponseWriter, _ *http.Request, _ Event) {
				if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
					_, _ = conn.Write([]byte(strings.Repeat("\x00\xff", 500) + "\r\n\r\n"))
					_ = conn.Close()
				}
			},
			error: "malformed HTTP", requests: 1,
		},
	} {
		t.Run(name, func(t *testing.T) {
			eachScene(t, func(t *testing.T, s *scene) {
				s.answers(c.answer)
				s.start(patient, func(d *Dispatcher) {
					if c.change != nil {
						c.change(t, d)
					}
				})
				webhook := s.await(failed)
				require.Contains(t, webhook.Delivery.LastError, c.error)
				require.NotContains(t, webhook.Delivery.LastError, "private")
				require.LessOrEqual(t, len(webhook.Delivery.LastError), domain.MaxName)
				require.Len(t, s.numbers(), c.requests)
				require.Equal(t, int64(1), webhook.Lag)
			})
		})
	}
}

func TestRemovedWebhookHasNothingToDeliverAndNoSecret(t *testing.T) {
	eachScene(t, func(t *testing.T, s *scene) {
		require.Len(t, s.free(), 1)
		removed, err := s.service.Remove(t.Context(), s.request(), s.webhook)
		require.NoError(t, err)
		require.Empty(t, removed.SealedSecret)
		require.Empty(t, s.free())
	})
}

func TestSenderTakesNoProxyFromTheEnvironment(t *testing.T) {
	require.Nil(t, newSender(nil, time.Second).transport.Proxy)
}

func TestBackoffDoublesUpToItsLimit(t *testing.T) {
	for _, c := range []struct {
		failures    int64
		asked, most time.Duration
	}{
		{1, 0, time.Second}, {2, 0, 2 * time.Second}, {10, 0, 512 * time.Second}, {11, 0, 10 * time.Minute},
		{1 << 40, 0, 10 * time.Minute},
		{1, time.Minute, time.Minute}, {1, time.Hour, time.Hour}, {1, 48 * time.Hour, 24 * time.Hour},
		{1, -time.Hour, time.Second},
	} {
		wait := usualPace.backoff(c.failures, c.asked)
		assert.LessOrEqual(t, wait, c.most, c)
		assert.GreaterOrEqual(t, wait, c.most*4/5, c)
	}
}
