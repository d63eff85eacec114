// Package events serves each book's feed of events, and delivers it to webhooks.
package events

import (
	"context"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Service is the use cases of events and webhooks.
type Service struct {
	writer *writer.Writer
	vault  func(context.Context) (*domain.Vault, error)
}

// New makes the service. vault gives the vault of the webhooks' secrets.
func New(w *writer.Writer, vault func(context.Context) (*domain.Vault, error)) *Service {
	return &Service{w, vault}
}

// Event is an event as the outside sees it, alike in the feed and in a webhook's body.
type Event struct {
	ID         domain.ID `json:"id" doc:"The same in every delivery of this event, and never that of another."`
	BusinessID domain.ID `json:"business_id"`
	Number     int64     `json:"number" doc:"From 1, without gaps, in commit order."`
	Type       string    `json:"type" doc:"Such as refund.created. More types may be added."`
	Timestamp  time.Time `json:"timestamp"`
	Data       EventData `json:"data"`
}

// EventData is what an event is about, as it stood then.
type EventData struct {
	ObjectID   domain.ID       `json:"object_id"`
	ExternalID string          `json:"external_id,omitempty" doc:"The object's external id or token."`
	ParentID   domain.ID       `json:"parent_id,omitzero" doc:"What the object belongs to, such as a payment's refund."`
	Status     string          `json:"status,omitempty"`
	ReturnCode string          `json:"return_code,omitempty" doc:"Why a payment came back, such as R01."`
	Amount     *domain.Amount  `json:"amount,omitempty"`
	Currency   domain.Currency `json:"currency,omitempty"`
	KeyID      domain.ID       `json:"key_id,omitzero" doc:"The key that made the change."`
}

func publish(business domain.ID, event domain.Event) Event {
	data := EventData{
		ObjectID: event.ObjectID, ExternalID: event.ExternalID, ParentID: event.ParentID,
		Status: event.Status, ReturnCode: event.ReturnCode, Currency: event.Currency, KeyID: event.KeyID,
	}
	if event.Currency != "" {
		data.Amount = &event.Amount
	}
	return Event{event.ID(business), business, event.Number, event.Type, event.CreatedAt, data}
}

// Feed is a stretch of a book's events.
type Feed struct {
	Events []Event
	Latest int64 // the number of the book's last event
}

// Feed reads the events that follow one, up to a limit.
func (s *Service) Feed(ctx context.Context, business domain.ID, after int64, limit int) (Feed, error) {
	return store.Read(ctx, s.writer.DB(), business, func(tx *store.Tx) (Feed, error) {
		if err := domain.CheckEventNumber(tx.Book, after); err != nil {
			return Feed{}, err
		}
		found, err := eventsAfter(tx, after, limit)
		feed := Feed{make([]Event, len(found)), tx.Book.Head.EventNumber}
		for i, event := range found {
			feed.Events[i] = publish(business, event)
		}
		return feed, err
	})
}

// eventsAfter reads events in order.
func eventsAfter(tx *store.Tx, after int64, limit int) ([]domain.Event, error) {
	query := tx.From(store.Events).Where("number > ? AND number <= ?", after, after+int64(limit))
	return store.Events.Find(query.Order("number"))
}
