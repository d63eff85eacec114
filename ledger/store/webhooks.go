package store

import (
	"context"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/contraledger/contra/domain"
)

var (
	webhooks   = newDocumentTable[domain.Webhook]("webhooks", "id")
	deliveries = newDocumentTable[domain.Delivery]("deliveries", "webhook_id")
)

// WebhookDetail is a webhook and how far it has come.
type WebhookDetail struct {
	domain.Webhook
	Delivery domain.Delivery
	// Lag counts the events not yet delivered, the first of which happened at WaitingSince.
	Lag          int64
	WaitingSince time.Time
}

// Webhook finds a webhook, even a removed one.
func (tx *Tx) Webhook(id domain.ID) (WebhookDetail, error) {
	found, err := webhooks.find(tx.from(webhooks.layout).Where("id = ?", id))
	if err != nil {
		return WebhookDetail{}, err
	}
	if len(found) == 0 {
		return WebhookDetail{}, domain.NotFound("webhook", id)
	}
	return only(tx.webhookDetails(found))
}

// Webhooks lists the webhooks that have not been removed.
func (tx *Tx) Webhooks(page Page) (Paged[WebhookDetail], error) {
	found, err := webhooks.page(tx.liveWebhooks(), page, "id")
	return completed(found, err, tx.webhookDetails)
}

// WebhookCount counts the webhooks that have not been removed.
func (tx *Tx) WebhookCount() (count int64, err error) {
	err = tx.liveWebhooks().Count(&count).Error
	return count, err
}

func (tx *Tx) liveWebhooks() *gorm.DB { return tx.from(webhooks.layout).Where("removed_at IS NULL") }

func (tx *Tx) webhookDetails(found []domain.Webhook) ([]WebhookDetail, error) {
	details := make([]WebhookDetail, len(found))
	for i, webhook := range found {
		delivery, err := only(deliveries.find(tx.from(deliveries.layout).Where("webhook_id = ?", webhook.ID)))
		if err != nil {
			return nil, err
		}
		details[i] = WebhookDetail{Webhook: webhook, Delivery: delivery.Following(webhook)}
		through := details[i].Delivery.DeliveredThrough
		next, err := tx.EventsAfter(through, 1)
		if err != nil {
			return nil, err
		}
		if len(next) > 0 && webhook.RemovedAt.IsZero() {
			details[i].Lag, details[i].WaitingSince = tx.Book.Head.EventNumber-through, next[0].CreatedAt
		}
	}
	return details, nil
}

// Lease is the right to deliver one webhook's events for a while. It is a row
// and not a lock, so it holds no connection, and works through a pooler.
type Lease struct {
	BusinessID domain.ID
	WebhookID  domain.ID
	Version    int64
}

// position is Delivery.Following's DeliveredThrough, in a query of behind.
const position = "CASE WHEN deliveries.replays = webhooks.replays THEN delivered_through ELSE start_after END"

// behind starts a query on the webhooks, of all books, that have events to deliver and are neither removed nor disabled.
func (db *DB) behind(ctx context.Context) *gorm.DB {
	return db.reads.WithContext(ctx).Table(webhooks.name).
		Joins("JOIN deliveries ON deliveries.business_id = webhooks.business_id AND webhook_id = webhooks.id").
		Joins("JOIN books ON books.business_id = webhooks.business_id").
		Where("removed_at IS NULL AND event_number > " + position).
		Where("disabled_at IS NULL OR deliveries.replays <> webhooks.replays")
}

// fromNow is a time by the database's clock, on which all servers agree.
func (db *DB) fromNow(wait time.Duration) clause.Expr {
	if _, embedded := db.engine.(*sqlite); embedded {
		return gorm.Expr("?", time.Now().Add(wait).UnixMicro())
	}
	return gorm.Expr("clock_timestamp() + make_interval(secs => ?)", wait.Seconds())
}

// FreeLeases finds webhooks to deliver now, those that have waited longest first.
func (db *DB) FreeLeases(ctx context.Context, limit int) (free []Lease, err error) {
	err = db.behind(ctx).Select("webhooks.business_id, webhook_id, version").
		Where("due_at IS NULL OR due_at <= ? OR NOT leased AND deliveries.replays <> webhooks.replays", db.fromNow(0)).
		Order("due_at NULLS FIRST").Limit(limit).Scan(&free).Error
	return free, db.explain(err)
}

// TakeLease takes a free lease for a term, unless another server was faster.
func (db *DB) TakeLease(ctx context.Context, lease *Lease, term time.Duration) (taken bool, err error) {
	return db.changeDelivery(ctx, lease, map[string]any{"leased": true, "due_at": db.fromNow(term)})
}

// EndLease records what was delivered and how long the next attempt must
// wait, unless the lease ran out and another server has taken it.
func (db *DB) EndLease(ctx context.Context, lease *Lease, delivery domain.Delivery, wait time.Duration) (held bool, err error) {
	return db.changeDelivery(ctx, lease, map[string]any{
		"leased": false, "due_at": db.fromNow(wait), "replays": delivery.Replays,
		"delivered_through": delivery.DeliveredThrough, "delivered_at": orNull(delivery.DeliveredAt),
		"failures": delivery.Failures, "last_error": orNull(delivery.LastError), "failed_at": orNull(delivery.FailedAt),
		"disabled_at": orNull(delivery.DisabledAt),
	})
}

func (db *DB) changeDelivery(ctx context.Context, lease *Lease, columns map[string]any) (bool, error) {
	columns["version"] = lease.Version + 1
	changed := db.writes.WithContext(ctx).Table(deliveries.name).
		Where("business_id = ? AND webhook_id = ? AND version = ?", lease.BusinessID, lease.WebhookID, lease.Version).Updates(columns)
	lease.Version += changed.RowsAffected
	return changed.RowsAffected == 1, db.explain(changed.Error)
}

func orNull[T comparable](value T) any {
	if value == *new(T) {
		return nil
	}
	return value
}

// Backlog is how far the webhooks of all books are behind.
type Backlog struct {
	Events       int64 // of the webhook that has the most to deliver
	Failing      int64 // webhooks whose last attempt failed
	WaitingSince time.Time
}

// Backlog measures the webhooks' lag.
func (db *DB) Backlog(ctx context.Context) (backlog Backlog, err error) {
	query := db.behind(ctx).
		Joins("JOIN events ON events.business_id = webhooks.business_id AND events.number = 1 + " + position).
		Select("coalesce(max(event_number - events.number + 1), 0), count(nullif(failures, 0)), min(events.created_at)")
	err = query.Row().Scan(&backlog.Events, &backlog.Failing, (*Time)(&backlog.WaitingSince))
	return backlog, db.explain(err)
}
