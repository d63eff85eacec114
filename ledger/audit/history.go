package audit

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// The two events of a new refund are in no index, so that the trail adds nothing to what a refund stores.
const (
	refundCreated  = "refund.created"
	paymentCreated = "refund_payment.created"
)

// The conditions of the indexes of events, word for word. A customer's
// invoices, payments and refunds have histories of their own, and are not part of the customer's.
const (
	indexedByObject = "type NOT IN ('refund.created', 'refund_payment.created')"
	indexedByParent = "type <> 'refund_payment.created' AND substr(type, 1, 7) NOT IN ('refund.', 'invoice')"
)

// history narrows events to those of an object and of its parts.
func history(tx *store.Tx, object domain.ID) (db.Scope, error) {
	if object.IsZero() {
		return db.When(false, ""), nil
	}
	created, err := creations(tx, object)
	const numbers = "SELECT number FROM events WHERE business_id = ? AND "
	return db.When(true, "number IN ("+numbers+"object_id = ? AND "+indexedByObject+
		" UNION ALL "+numbers+"parent_id = ? AND "+indexedByParent+" UNION ALL "+numbers+"number IN ?)",
		tx.BusinessID, object, tx.BusinessID, object, tx.BusinessID, created), err
}

// creations lists the numbers of the events that made a refund and its payments, or that made a payment.
func creations(tx *store.Tx, object domain.ID) (numbers []int64, _ error) {
	refunds, err := store.Refunds.Find(tx.From(store.Refunds).Where("id = ?", object))
	if err != nil {
		return nil, err
	}
	column := "id"
	after := int64(0)
	if len(refunds) > 0 {
		column = "refund_id"
		if after, err = findCreation(tx, refundCreated, object, 0); err != nil {
			return nil, err
		}
		numbers = append(numbers, after)
	}
	payments, err := store.RefundPayments.Find(tx.From(store.RefundPayments).Where(column+" = ?", object))
	if err != nil {
		return nil, err
	}
	for _, payment := range payments {
		number, err := findCreation(tx, paymentCreated, payment.ID, after)
		if err != nil {
			return nil, err
		}
		numbers = append(numbers, number)
	}
	return numbers, nil
}

// findCreation gives the number of the event of a type that made an object, or 0. A book's ids
// rise with its events, so it searches by halves, after a first look just beyond a number.
func findCreation(tx *store.Tx, eventType string, object domain.ID, after int64) (int64, error) {
	low, high := after+1, tx.Book.Head.EventNumber
	for from := low; low <= high; from = (low + high) / 2 {
		next, err := store.Events.Find(tx.From(store.Events).
			Where("number BETWEEN ? AND ? AND type = ?", from, high, eventType).Order("number").Limit(1))
		switch {
		case err != nil:
			return 0, err
		case len(next) == 0 || next[0].ObjectID.Compare(object) > 0:
			high = from - 1
		case next[0].ObjectID == object:
			return next[0].Number, nil
		default:
			low = next[0].Number + 1
		}
	}
	return 0, nil
}
