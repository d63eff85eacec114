package store

import (
	"reflect"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
)

// saveDocuments puts a decision's documents into their tables, and gives its events the fields that changed.
// A document with no event of its own or of its refund changed only in consequence, as an invoice's sums do.
func saveDocuments(tx *Tx, changes domain.Changes) error {
	events := eventIndex{events: changes.Events}
	for i, document := range changes.Documents {
		var event *domain.Event
		if part := partOf(document); isAudited(tx, document, part) {
			event = events.telling(i, document.Key(), part.refund)
		}
		var err error
		if event == nil {
			err = db.SaveDocument(tx, document)
		} else {
			err = saveAudited(tx, document, event)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// isAudited leaves out most of what a command itself made, whose first values its own row has.
func isAudited(tx *Tx, document domain.Document, part refundPart) bool {
	_, always := document.(domain.AuditsCreation)
	return always || !tx.IsOfThisCommand(document.Key()) || !part.refund.IsZero() && !tx.IsOfThisCommand(part.refund)
}

// refundPart describes a document that an edit of its refund may add, change or remove.
type refundPart struct {
	refund    domain.ID
	name      string
	isRemoved bool
}

func partOf(document domain.Document) refundPart {
	switch d := document.(type) {
	case trade.Allocation:
		return refundPart{d.RefundID, "allocation", !d.RemovedAt.IsZero()}
	case trade.RefundPayment:
		return refundPart{d.RefundID, "payment", !d.RemovedAt.IsZero()}
	}
	return refundPart{}
}

func saveAudited(tx *Tx, document domain.Document, event *domain.Event) error {
	before, err := db.Stored(tx, document)
	if err == nil {
		err = db.SaveDocument(tx, document)
	}
	if err != nil {
		return err
	}
	after, err := db.Stored(tx, document) // without the fields that live in other tables
	if err != nil {
		return err
	}
	part := partOf(document)
	for _, change := range difference(before, after, part.isRemoved) {
		if event.ObjectID != document.Key() {
			change.PartID = document.Key()
			change.Field = part.name + "." + change.Field
		}
		event.Changes = append(event.Changes, change)
	}
	return nil
}

// difference shows what is new with no values before, and what is removed with none after.
func difference(before, after domain.Document, isRemoved bool) (changes []domain.FieldChange) {
	empty := reflect.Zero(reflect.TypeOf(after)).Interface().(domain.Document)
	switch {
	case before == nil:
		changes = domain.Diff(empty, after)
		for i := range changes {
			changes[i].Before = nil
		}
	case isRemoved:
		changes = domain.Diff(before, empty)
		for i := range changes {
			changes[i].After = nil
		}
	default:
		changes = domain.Diff(before, after)
	}
	return changes
}

// eventIndex finds a decision's events by their objects.
type eventIndex struct {
	events   []domain.Event
	byObject map[domain.ID][]*domain.Event
}

// telling finds the event of one saving of a document: the next of the first
// object that has any, or its last if the rule emitted before it saved.
func (x *eventIndex) telling(saving int, objects ...domain.ID) (found *domain.Event) {
	if x.byObject == nil {
		x.byObject = make(map[domain.ID][]*domain.Event, len(x.events))
		for i, event := range x.events {
			x.byObject[event.ObjectID] = append(x.byObject[event.ObjectID], &x.events[i])
		}
	}
	for _, object := range objects {
		for _, found = range x.byObject[object] {
			if found.Saved > saving {
				break
			}
		}
		if found != nil {
			break
		}
	}
	return found
}
