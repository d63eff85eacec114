package events

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"strings"
	"sync"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

const (
	maxTurns      = 64  // webhooks that one server delivers at a time
	eventsPerTurn = 500 // and so the most that a crash makes an endpoint get twice
)

// pace is the times of delivery. A turn and one attempt must fit well within a lease.
type pace struct {
	poll       time.Duration // between looks for new events
	turn       time.Duration // after which no further event is sent before progress is recorded
	attempt    time.Duration
	lease      time.Duration
	firstRetry time.Duration
	lastRetry  time.Duration
}

var usualPace = pace{
	poll: 250 * time.Millisecond, turn: time.Second, attempt: 15 * time.Second, lease: 30 * time.Second,
	firstRetry: time.Second, lastRetry: 10 * time.Minute,
}

// backoff is the wait after some failures in a row. It doubles, less up to a
// fifth at random so that endpoints that failed together are not retried together.
// An endpoint may ask for longer, up to a day.
func (p pace) backoff(failures int64, asked time.Duration) time.Duration {
	const maxDoublings, longestAsked = 20, 24 * time.Hour
	wait := min(p.firstRetry<<min(failures-1, maxDoublings), p.lastRetry)
	return max(wait-rand.N(wait/5), min(asked, longestAsked))
}

// Dispatcher delivers every book's events to its webhooks: at least once, and
// in order. Any number may run on one database, since each works in turns, and
// a turn needs its webhook's lease.
type Dispatcher struct {
	// OnAttempt, if set before Run, is told how each attempt went.
	OnAttempt func(delivered bool)

	service *Service
	db      *db.DB
	log     *slog.Logger
	allowed []netip.Prefix
	pace    pace
}

// Dispatcher makes a dispatcher that connects to public addresses, and to those in the allowed networks.
func (s *Service) Dispatcher(allowed []netip.Prefix, log *slog.Logger) *Dispatcher {
	return &Dispatcher{
		service: s, db: s.writer.DB(), log: log, allowed: allowed, pace: usualPace, OnAttempt: func(bool) {},
	}
}

// Run delivers until ctx ends, and returns once it has given up its leases.
func (d *Dispatcher) Run(ctx context.Context) {
	sender := newSender(d.allowed, d.pace.attempt)
	defer sender.transport.CloseIdleConnections()
	var turns sync.WaitGroup
	defer turns.Wait()
	busy, unfinished := make(chan struct{}, maxTurns), make(chan struct{}, 1)
	for failing := false; ; {
		free, err := findFreeLeases(ctx, d.db, maxTurns-len(busy))
		if err != nil && !failing && ctx.Err() == nil {
			d.log.Error("webhooks wait for the database", "error", err.Error())
		}
		failing = err != nil
		for _, lease := range free {
			busy <- struct{}{}
			turns.Go(func() {
				more := d.turn(ctx, sender, lease)
				<-busy
				if more {
					signal(unfinished)
				}
			})
		}
		select {
		case <-ctx.Done():
			return
		case <-unfinished:
		case <-time.After(d.pace.poll):
		}
	}
}

func signal(waiting chan<- struct{}) {
	select {
	case waiting <- struct{}{}:
	default:
	}
}

// turn takes a lease, delivers for a while, and reports whether more could be delivered at once.
func (d *Dispatcher) turn(ctx context.Context, sender sender, lease Lease) (more bool) {
	// The term is counted from before it is granted, so that work ends here before it ends in the database.
	term, cancel := context.WithTimeout(context.WithoutCancel(ctx), d.pace.lease)
	defer cancel()
	log := d.log.With("business_id", lease.BusinessID.String(), "webhook_id", lease.WebhookID.String())
	taken, err := takeLease(term, d.db, &lease, d.pace.lease)
	if taken {
		working, stop := context.WithCancel(term)
		defer stop()
		defer context.AfterFunc(ctx, stop)()
		more, err = d.deliver(term, working, sender, lease, log)
	}
	if err != nil {
		log.Error("a webhook's progress was not recorded", "error", err.Error())
	}
	return more
}

// deliver sends events while working lasts, and records the outcome within the term.
func (d *Dispatcher) deliver(
	term, working context.Context, sender sender, lease Lease, log *slog.Logger,
) (more bool, err error) {
	webhook, err := d.service.Webhook(term, lease.BusinessID, lease.WebhookID)
	if err != nil {
		return false, err
	}
	delivery := webhook.Delivery
	wait := time.Duration(0)
	failure := d.sendNext(working, sender, lease.BusinessID, webhook.Webhook, &delivery)
	if failure != nil && working.Err() == nil {
		delivery.Failures++
		delivery.LastError, delivery.FailedAt = describe(failure), domain.Instant(d.db.Now())
		rejected, _ := errors.AsType[rejection](failure)
		wait = d.pace.backoff(delivery.Failures, rejected.retryAfter)
		if rejected.status == http.StatusGone {
			delivery.DisabledAt = delivery.FailedAt
		}
		d.OnAttempt(false)
		log.Warn("a webhook failed",
			"event", delivery.DeliveredThrough+1, "failures", delivery.Failures, "error", delivery.LastError)
	}
	held, err := endLease(term, d.db, &lease, delivery, wait)
	if err == nil && !held {
		err = errors.New("its lease ran out")
	}
	return held && wait == 0 && delivery.DeliveredThrough < webhook.Delivery.DeliveredThrough+webhook.Lag, err
}

// sendNext sends one turn's events, and stops at the first that fails.
func (d *Dispatcher) sendNext(
	ctx context.Context, sender sender, business domain.ID, webhook domain.Webhook, delivery *domain.Delivery,
) error {
	if !webhook.RemovedAt.IsZero() {
		return nil
	}
	vault, err := d.service.vault(ctx)
	if err != nil {
		return err
	}
	secrets, err := webhook.Secrets(vault, d.db.Now())
	if err != nil {
		return err
	}
	feed, err := d.service.Feed(ctx, business, delivery.DeliveredThrough, eventsPerTurn)
	if err != nil {
		return err
	}
	began := time.Now()
	for _, event := range feed.Events {
		if !webhook.Wants(event.Type) {
			delivery.DeliveredThrough = event.Number
			delivery.Failures = 0
			continue
		}
		if err := sender.send(ctx, webhook.URL, secrets, event); err != nil {
			return err
		}
		delivery.DeliveredThrough = event.Number
		delivery.DeliveredAt = domain.Instant(d.db.Now())
		delivery.Failures = 0
		d.OnAttempt(true)
		if time.Since(began) > d.pace.turn {
			break
		}
	}
	return nil
}

// describe makes an error, which may quote an endpoint, fit to store.
func describe(failure error) string {
	return domain.Truncate(strings.ToValidUTF8(strings.ReplaceAll(failure.Error(), "\x00", ""), "?"), domain.MaxName)
}
