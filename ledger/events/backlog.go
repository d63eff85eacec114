package events

import (
	"context"
	"time"

	"github.com/contraledger/contra/ledger/db"
)

// Backlog is how far the webhooks of all books are behind.
type Backlog struct {
	Events       int64 // of the webhook that has the most to deliver
	Failing      int64 // webhooks whose last attempt failed
	WaitingSince time.Time
}

// MeasureBacklog measures the webhooks' lag.
func MeasureBacklog(ctx context.Context, database *db.DB) (backlog Backlog, err error) {
	query := behind(ctx, database).
		Joins("JOIN events ON events.business_id = webhooks.business_id AND events.number = 1 + " + position).
		Select("coalesce(max(event_number - events.number + 1), 0), count(nullif(failures, 0)), min(events.created_at)")
	err = query.Row().Scan(&backlog.Events, &backlog.Failing, (*db.Time)(&backlog.WaitingSince))
	return backlog, database.Explain(err)
}
