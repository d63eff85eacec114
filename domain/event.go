package domain

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// Event is the record of one change, numbered without gaps in commit order.
type Event struct {
	Number   int64
	Type     string
	ObjectID ID
	ParentID ID
	Status   string
	Amount   Amount
	Currency Currency
	// ExternalID and ReturnCode are the object's. The store fills them in if the same decision saves it.
	ExternalID string
	ReturnCode string
	KeyID      ID
	CreatedAt  time.Time
	// Stamped is false for the events of schema 11, whose ids rest on their numbers alone.
	Stamped bool
	// Changes is for the audit trail. The store adds those of the documents that the same decision saves.
	Changes []FieldChange
	// Saved is how many of the decision's documents had been saved when the event was emitted.
	Saved int `gorm:"-"`
}

// ID is the event's id in the feed and in webhooks. A restored book uses
// numbers again, so the id also rests on what happened, and when.
func (e Event) ID(business ID) ID {
	name := fmt.Sprint("event ", e.Number)
	if e.Stamped {
		name += fmt.Sprintf(" %s %s %s %d", e.Type, e.ObjectID, e.Status, e.CreatedAt.UnixMicro())
	}
	return business.Derive(name)
}

// Emit numbers an event and adds it to the book's feed.
func (b *Book) Emit(event Event) {
	b.Head.EventNumber++
	event.Number = b.Head.EventNumber
	event.KeyID = b.KeyID
	event.CreatedAt = b.Now
	event.Stamped = true
	event.Saved = len(b.changes.Documents)
	b.changes.Events = append(b.changes.Events, event)
}

// EventFilter picks events: one type, such as "refund.created", or all of an object's, as "refund.*".
type EventFilter string

// Values lists the filters.
func (EventFilter) Values() (filters []string) {
	for _, object := range slices.Sorted(maps.Keys(eventTypes)) {
		filters = append(filters, object+".*")
		for _, happening := range eventTypes[object] {
			filters = append(filters, object+"."+happening)
		}
	}
	return filters
}

// Picks reports whether the filter lets a type of event through.
func (f EventFilter) Picks(event string) bool {
	object, _, _ := strings.Cut(event, ".")
	return string(f) == event || string(f) == object+".*"
}
