// Package audit reads a book's events as its audit trail: who changed what, and when.
package audit

import (
	"context"
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// Service reads audit trails.
type Service struct{ db *db.DB }

// New makes the service.
func New(database *db.DB) *Service { return &Service{database} }

// Filter picks rows of the trail. What is empty does not narrow them.
type Filter struct {
	// ObjectID picks an object's own events, and those of its parts.
	ObjectID domain.ID
	// Actor is the id, the name or the address of a key or a person, or CommandLine.
	Actor string
	Types []domain.EventFilter
	When  db.Span
}

// CommandLine is the actor of what was done with no key, by someone who can reach the database.
const CommandLine = "command line"

// Row is an event with the name of who caused it.
type Row struct {
	domain.Event
	Actor string
}

// Trail lists the trail in the order in which things happened.
func (s *Service) Trail(ctx context.Context, business domain.ID, filter Filter, page db.Page) (db.Paged[Row], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[Row], error) {
		read, err := Reader(tx, filter)
		if err != nil {
			return db.Paged[Row]{}, err
		}
		return read(page)
	})
}

// Reader gives the function that reads each page of a trail.
func Reader(tx *store.Tx, filter Filter) (func(db.Page) (db.Paged[Row], error), error) {
	ofObject, err := history(tx, filter.ObjectID)
	if err != nil {
		return nil, err
	}
	ofActor, err := causedBy(tx, filter.Actor)
	if err != nil {
		return nil, err
	}
	return func(page db.Page) (db.Paged[Row], error) {
		query := tx.From(store.Events).
			Scopes(ofObject, ofActor, db.Among("type", typesIn(filter.Types)), tx.Within("created_at", filter.When))
		found, err := store.Events.Page(query, page, "number")
		return db.Complete(tx, found, err, withActors)
	}, nil
}

func typesIn(filters []domain.EventFilter) (types []string) {
	for _, known := range domain.EventFilter("").Values() {
		if slices.ContainsFunc(filters, func(f domain.EventFilter) bool { return f.Picks(known) }) {
			types = append(types, known)
		}
	}
	return types
}

var keys = db.ModelOf[domain.Key]()

func causedBy(tx *store.Tx, actor string) (db.Scope, error) {
	if actor == "" {
		return db.When(false, ""), nil
	}
	id, _ := domain.ParseID(actor) // a name is no id
	found, err := keys.Find(tx.GORM().Where("business_id = ? OR business_id IS NULL", tx.BusinessID).
		Where("id = ? OR name = ? OR email = ?", id, actor, domain.FoldEmail(actor)))
	if err == nil && len(found) == 0 && actor != CommandLine {
		err = domain.Invalid("actor", "%.60q is not the id, the name or the address of a key or a person here", actor)
	}
	return func(query *gorm.DB) *gorm.DB {
		if actor == CommandLine {
			return query.Where("key_id IS NULL")
		}
		return query.Where("key_id IN ?", domain.KeysOf(found))
	}, err
}

func withActors(tx *store.Tx, events []domain.Event) ([]Row, error) {
	ids := domain.IDsOf(events, func(event domain.Event) domain.ID { return event.KeyID })
	actors, err := db.Keyed(keys.Find(tx.GORM().Where("id IN ?", domain.DistinctIDs(ids))))
	rows := make([]Row, len(events))
	for i, event := range events {
		rows[i] = Row{Event: event}
		switch key := actors[event.KeyID]; {
		case event.KeyID.IsZero():
			rows[i].Actor = CommandLine
		case key == nil:
			rows[i].Actor = event.KeyID.String()
		case key.Label() == CommandLine: // or a key could pass for it
			rows[i].Actor = CommandLine + " (a key of that name)"
		default:
			rows[i].Actor = key.Label()
		}
	}
	return rows, err
}
