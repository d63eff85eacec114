package events

import (
	"context"
	"time"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// Lease is the right to deliver one webhook's events for a while. It is a row
// and not a lock, so it holds no connection, and works through a pooler.
type Lease struct {
	BusinessID domain.ID
	WebhookID  domain.ID
	Version    int64
}

// position is Delivery.Following's DeliveredThrough, in a query of behind.
const position = "CASE WHEN deliveries.replays = webhooks.replays THEN delivered_through ELSE start_after END"

// behind starts a query on the webhooks, of all books, that have events to deliver and are neither
// removed nor disabled.
func behind(ctx context.Context, database *db.DB) *gorm.DB {
	return database.Reads(ctx).Table(store.Webhooks.TableName()).
		Joins("JOIN deliveries ON deliveries.business_id = webhooks.business_id AND webhook_id = webhooks.id").
		Joins("JOIN books ON books.business_id = webhooks.business_id").
		Where("removed_at IS NULL AND event_number > " + position).
		Where("disabled_at IS NULL OR deliveries.replays <> webhooks.replays")
}

// findFreeLeases finds webhooks to deliver now, those that have waited longest first.
func findFreeLeases(ctx context.Context, database *db.DB, limit int) (free []Lease, err error) {
	err = behind(ctx, database).Select("webhooks.business_id, webhook_id, version").
		Where("due_at IS NULL OR due_at <= ? OR NOT leased AND deliveries.replays <> webhooks.replays",
			database.FromNow(0)).
		Order("due_at NULLS FIRST").Limit(limit).Scan(&free).Error
	return free, database.Explain(err)
}

// takeLease takes a free lease for a term, unless another server was faster.
func takeLease(ctx context.Context, database *db.DB, lease *Lease, term time.Duration) (taken bool, err error) {
	return changeDelivery(ctx, database, lease, map[string]any{"leased": true, "due_at": database.FromNow(term)})
}

// endLease records what was delivered and how long the next attempt must
// wait, unless the lease ran out and another server has taken it.
func endLease(
	ctx context.Context, database *db.DB, lease *Lease, delivery domain.Delivery, wait time.Duration,
) (held bool, err error) {
	return changeDelivery(ctx, database, lease, map[string]any{
		"leased": false, "due_at": database.FromNow(wait), "replays": delivery.Replays,
		"delivered_through": delivery.DeliveredThrough, "delivered_at": orNull(delivery.DeliveredAt),
		"failures": delivery.Failures, "last_error": orNull(delivery.LastError), "failed_at": orNull(delivery.FailedAt),
		"disabled_at": orNull(delivery.DisabledAt),
	})
}

func changeDelivery(ctx context.Context, database *db.DB, lease *Lease, columns map[string]any) (bool, error) {
	columns["version"] = lease.Version + 1
	changed := database.Writes(ctx).Table(store.Deliveries.TableName()).
		Where("business_id = ? AND webhook_id = ? AND version = ?", lease.BusinessID, lease.WebhookID, lease.Version).
		Updates(columns)
	lease.Version += changed.RowsAffected
	return changed.RowsAffected == 1, database.Explain(changed.Error)
}

func orNull[T comparable](value T) any {
	if value == *new(T) {
		return nil
	}
	return value
}
