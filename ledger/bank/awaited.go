package bank

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// awaiting loads what a bank account awaits, which no rule may book. It reads all of that
// from a snapshot, so that under the book's lock it need only add what has happened since.
type awaiting struct {
	banking.Awaited
	scope
	seen domain.Head // how far the book has been read
}

// loadAwaiting finds what some of a search's lines could be, other than what the search has taken.
func loadAwaiting(tx *store.Tx, s scope, found []finding) (*awaiting, error) {
	amounts := make([]domain.Amount, len(found))
	for i, f := range found {
		amounts[i] = f.amount
	}
	restore, err := tx.LastRestore()
	if err != nil {
		return nil, err
	}
	a := &awaiting{banking.NewAwaited(s.account, restore, amounts), s, tx.Book.Head}
	return a, a.addAll(tx)
}

func (a *awaiting) addAll(tx *store.Tx) error {
	if err := a.addItems(tx, domain.ID{}); err != nil {
		return err
	}
	unsent, err := findUnsentPayments(tx, a.account.Currency)
	if err != nil {
		return err
	}
	a.addUnsent(tx.Book, unsent)
	stopped, err := findStoppedPayments(tx, a.firstDay)
	for _, payment := range stopped {
		a.AddStepBack(payment.StepBack)
	}
	return err
}

// reopenings are the rare events after which older items and payments are awaited again.
var reopenings = []string{"match.undone", "payout.voided", "ach_file.voided", "remittance.voided"}

// catchUp adds what has happened since the book was last seen. It only adds, so it is safe to repeat.
func (a *awaiting) catchUp(tx *store.Tx) error {
	type change struct {
		Type               string
		ObjectID, ParentID domain.ID
	}
	var refunds []domain.ID
	reopened := false
	since := tx.From(store.Events).Select("type, object_id, parent_id").
		Where("number > ? AND (type LIKE 'refund%' OR type IN ?)", a.seen.EventNumber, reopenings)
	if err := db.EachRow(since, func(event change) error {
		reopened = reopened || slices.Contains(reopenings, event.Type)
		refunds = append(refunds, event.ObjectID, event.ParentID) // a payment's parent is its refund
		return nil
	}); err != nil {
		return err
	}
	if reopened {
		return a.addAll(tx)
	}
	for chunk := range slices.Chunk(refunds, describeChunk) {
		if err := a.addRefunds(tx, chunk); err != nil {
			return err
		}
	}
	return a.addItems(tx, a.seen.LastID)
}

// addRefunds adds those payments of some refunds that have no open item: the unsent and the stopped.
func (a *awaiting) addRefunds(tx *store.Tx, refunds []domain.ID) error {
	store.StepBacksByRefund.Want(tx, refunds...)
	payments, err := store.RefundPaymentsByRefund.All(tx, refunds...)
	if err != nil {
		return err
	}
	a.addUnsent(tx.Book, payments)
	steps, err := store.StepBacksByRefund.All(tx, refunds...)
	for _, step := range steps {
		a.AddStepBack(step)
	}
	return cmp.Or(err, tx.Forget())
}

func (a *awaiting) addUnsent(book *domain.Book, payments []trade.RefundPayment) {
	for _, payment := range payments {
		if payment.IsUnsent() && !a.taken[payment.ID] {
			a.AddPayment(book, payment)
		}
	}
}

// addItems adds the open items that were made after some id, with their payments and ACH files.
func (a *awaiting) addItems(tx *store.Tx, after domain.ID) error {
	return eachOpenItem(tx, a.account, after, func(item store.ItemDetail) error {
		if a.taken[item.ID] {
			return nil
		}
		a.AddItem(item.OpenItem, item.IsCheque, a.window)
		if item.Kind != banking.ItemRefundPayment {
			return nil
		}
		return a.addSent(tx, item.DocumentID)
	})
}

func (a *awaiting) addSent(tx *store.Tx, id domain.ID) error {
	payment, err := store.NamedRefundPayments.ByID.One(tx, id, "refund payment")
	if err != nil {
		return err
	}
	a.AddPayment(tx.Book, payment)
	if payment.FileID.IsZero() {
		return nil
	}
	file, err := tx.PaymentFile(payment.FileID)
	a.AddFile(file, payment)
	return err
}
