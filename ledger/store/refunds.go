package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
)

// Refund finds a refund with its allocations and payments.
func (tx *Tx) Refund(id domain.ID) (trade.Refund, error) {
	AllocationsByRefund.Want(tx, id)
	RefundPaymentsByRefund.Want(tx, id)
	refund, err := NamedRefunds.One(tx, domain.Ref{ID: id})
	if err != nil {
		return refund, err
	}
	return db.Only(tx.WithParts([]trade.Refund{refund}))
}

// RefundToChange finds a refund with all that changing it may touch, and whatever else is needed.
func (tx *Tx) RefundToChange(id domain.ID, needs trade.Needs) (*trade.Refund, *trade.Records, error) {
	tx.WantRecords(needs.And(trade.Needs{Journals: []domain.ID{id}, StepBacks: []domain.ID{id}}))
	refund, err := tx.Refund(id)
	if err != nil {
		return nil, nil, err
	}
	records, err := tx.Records(refund.Needs().And(needs))
	if err == nil && refund.TouchesCredit() {
		records.Credit, err = tx.StoreCredit(refund.PartyID, refund.Currency)
	}
	return &refund, records, err
}

// MoveRefundPayment loads no more than a payment's next status needs, and gives it that.
func (tx *Tx) MoveRefundPayment(refundID, id domain.ID, transition trade.Transition) (trade.Transition, error) {
	if err := checkFileLetsMove(tx, id, transition.Status); err != nil {
		return transition, err
	}
	if transition.Status.HasEnded() {
		refund, records, err := tx.RefundToChange(refundID, trade.Needs{})
		if err != nil {
			return transition, err
		}
		if err := tx.HeedReturn(refund, id, transition, records); err != nil {
			return transition, err
		}
		return trade.MoveRefundPayment(tx.Book, refund, id, transition, records)
	}
	StepBacksByRefund.Want(tx, refundID)
	refund, err := tx.Refund(refundID)
	if err != nil {
		return transition, err
	}
	if payment, err := refund.Payment(id); err == nil && payment.Status.HasEnded() {
		earlier, err := tx.Transitions(id)
		if err != nil {
			return transition, err
		}
		if payment.IsPaidAfterAllBy(transition, earlier) {
			return tx.RecordPaid(id, transition)
		}
	}
	return trade.AdvanceRefundPayment(tx.Book, &refund, id, transition)
}

// checkFileLetsMove refuses to move a live payment whose file awaits approval.
func checkFileLetsMove(tx *Tx, id domain.ID, to trade.PaymentStatus) error {
	if !tx.Book.HasHadPolicy() {
		return nil
	}
	payment, err := lastOf(NamedRefundPayments.ByID.All(tx, id))
	if err != nil || payment.FileID.IsZero() || payment.Status.HasEnded() {
		return err
	}
	file, err := tx.PaymentFile(payment.FileID)
	if err != nil {
		return err
	}
	return file.CheckMayMove(to)
}

// WithParts completes refunds with the allocations and payments that no edit has replaced.
func (tx *Tx) WithParts(found []trade.Refund) ([]trade.Refund, error) {
	ids := domain.KeysOf(found)
	RefundPaymentsByRefund.Want(tx, ids...)
	if err := AllocationsByRefund.Need(tx, ids...); err != nil {
		return nil, err
	}
	if err := RefundPaymentsByRefund.Need(tx, ids...); err != nil {
		return nil, err
	}
	for i, id := range ids {
		found[i].Allocations = slices.DeleteFunc(AllocationsByRefund.Seen(tx, id),
			func(a trade.Allocation) bool { return !a.RemovedAt.IsZero() })
		found[i].Payments = slices.DeleteFunc(RefundPaymentsByRefund.Seen(tx, id),
			func(p trade.RefundPayment) bool { return !p.RemovedAt.IsZero() })
		if err := noteRecovered(tx, found[i]); err != nil {
			return nil, err
		}
	}
	return found, nil
}

// standingAllocations finds, for each target, the allocations that hold a share of its cap.
func standingAllocations(
	tx *Tx, by *db.Index[domain.ID, trade.Allocation], targets []domain.ID,
) (map[domain.ID][]trade.Allocation, error) {
	found, err := by.All(tx, targets...)
	if err != nil {
		return nil, err
	}
	refunds := domain.IDsOf(found, func(a trade.Allocation) domain.ID { return a.RefundID })
	if err := NamedRefunds.ByID.Need(tx, refunds...); err != nil {
		return nil, err
	}
	standing := map[domain.ID][]trade.Allocation{}
	for _, allocation := range found {
		if allocation.RemovedAt.IsZero() && !NamedRefunds.ByID.Seen(tx, allocation.RefundID)[0].IsUndone() {
			standing[by.Key(&allocation)] = append(standing[by.Key(&allocation)], allocation)
		}
	}
	return standing, nil
}

// RefundDetail is a refund as it is shown.
type RefundDetail struct {
	trade.Refund
	Customer      trade.Customer      // for a customer's refund
	CreditAccount trade.CreditAccount // for a holder's; without its balance
	StoppedBy     []*domain.Refusal   // why what is still in our hands may not leave as money
	Chart         *domain.Chart
}

// RefundDetail finds a refund for showing.
func (tx *Tx) RefundDetail(id domain.ID) (RefundDetail, error) {
	refund, err := tx.Refund(id)
	if err != nil {
		return RefundDetail{}, err
	}
	return db.Only(tx.RefundDetails([]trade.Refund{refund}))
}

// RefundDetails completes refunds for showing.
func (tx *Tx) RefundDetails(found []trade.Refund) ([]RefundDetail, error) {
	var customerIDs, accountIDs []domain.ID
	for _, refund := range found {
		if refund.Kind == trade.CustomerRefund {
			customerIDs = append(customerIDs, refund.PartyID)
		} else {
			accountIDs = append(accountIDs, refund.PartyID)
		}
	}
	NamedCustomers.ByID.Want(tx, customerIDs...)
	NamedCreditAccounts.ByID.Want(tx, accountIDs...)
	found, err := tx.WithParts(found)
	if err != nil {
		return nil, err
	}
	for _, refund := range found {
		if refund.Unsent() > 0 {
			tx.WantGate(refund)
			NamedPaymentSources.ByID.Want(tx, refund.Destinations()...)
		}
	}
	details := make([]RefundDetail, len(found))
	for i, refund := range found {
		details[i] = RefundDetail{Refund: refund, Chart: tx.Book.Chart}
		if refund.Kind == trade.CustomerRefund {
			details[i].Customer, err = tx.Customer(domain.Ref{ID: refund.PartyID})
		} else {
			details[i].CreditAccount, err = NamedCreditAccounts.One(tx, domain.Ref{ID: refund.PartyID})
		}
		if err != nil {
			return nil, err
		}
		if refund.Unsent() == 0 {
			continue
		}
		gate, err := tx.Gate(refund.Order())
		if err != nil {
			return nil, err
		}
		if gate.Destinations, err = NamedPaymentSources.ByID.All(tx, refund.Destinations()...); err != nil {
			return nil, err
		}
		details[i].StoppedBy = gate.Reasons(refund.Order())
	}
	return details, nil
}

// RefundFilter picks refunds. What is empty does not narrow them.
type RefundFilter struct {
	Origins          []trade.Origin
	Kinds            []trade.RefundKind
	Statuses         []trade.RefundStatus
	PaymentStatuses  []trade.PaymentStatus // it has a payment with one of these
	OnlyCurrent      bool                  // and that is the one which trade.Refund.CurrentPayment gives
	Customer         domain.Ref
	CreditAccountID  domain.ID
	InvoiceID        domain.ID
	RunID            domain.ID
	ExternalID       string
	ReferenceNumbers []string
	Reason           string
	Currency         domain.Currency
	Completed        db.Span
	Updated          db.Span
	Amount           db.AmountRange
	Tag              db.TagFilter
	OnHold           *bool
	InPayout         *bool
}

// Refunds lists refunds, whichever API made them.
func (tx *Tx) Refunds(filter RefundFilter, page db.Page) (db.Paged[RefundDetail], error) {
	const (
		ofInvoice = "id IN (SELECT refund_id FROM allocations WHERE business_id = ? AND invoice_id = ? " +
			"AND removed_at IS NULL)"
		paidWith = "EXISTS (SELECT 1 FROM refund_payments p " +
			"WHERE p.business_id = ? AND p.refund_id = refunds.id AND p.removed_at IS NULL AND "
	)
	withStatus := "p.status IN ?"
	if filter.OnlyCurrent {
		hasEnded := db.Is("q.status", trade.EndedStatuses...)
		withStatus += " AND p.id = (SELECT q.id FROM refund_payments q WHERE " + tx.Owns("q") +
			" AND q.refund_id = p.refund_id ORDER BY " + hasEnded + ", q.id DESC LIMIT 1)"
	}
	query := tx.From(Refunds).Scopes(
		db.Among("origin", filter.Origins), db.Among("kind", filter.Kinds), db.Among("status", filter.Statuses),
		db.When(len(filter.PaymentStatuses) > 0, paidWith+withStatus+")", tx.BusinessID, filter.PaymentStatuses),
		tx.OfCustomer("party_id", filter.Customer), db.Equal("party_id", filter.CreditAccountID),
		db.When(!filter.InvoiceID.IsZero(), ofInvoice, tx.BusinessID, filter.InvoiceID),
		NamedRefunds.Called(tx, filter.ExternalID), db.Among("reference_number", filter.ReferenceNumbers),
		db.Equal("currency", filter.Currency), tx.Within("completed_at", filter.Completed),
		tx.Within("updated_at", filter.Updated), filter.Amount.On("amount"), tx.Tagged("tags", filter.Tag),
		db.Equal("run_id", filter.RunID),
		db.Equal("reason", filter.Reason), db.Whether("hold_id IS NOT NULL", filter.OnHold),
		db.Whether(paidWith+"p.payout_id IS NOT NULL)", filter.InPayout, tx.BusinessID))
	found, err := Refunds.Page(query, page, page.Order("completed_at")...)
	return db.Complete(tx, found, err, (*Tx).RefundDetails)
}

// StillOwed is written out, so that the planner sees the condition of its index.
var StillOwed = db.Is("status", trade.OwedStatuses...) + " AND unclaimed_at IS NULL"

// RefundWithoutParts finds a refund, but not its allocations and payments.
func (tx *Tx) RefundWithoutParts(id domain.ID) (trade.Refund, error) {
	return NamedRefunds.ByID.One(tx, id, "refund")
}

// RefundsNamed finds refunds with their allocations and payments.
func (tx *Tx) RefundsNamed(ids ...domain.ID) ([]trade.Refund, error) {
	found, err := NamedRefunds.All(tx, domain.RefsTo(ids)...)
	if err != nil {
		return nil, err
	}
	return tx.WithParts(found)
}

// CheckReplaceable refuses to pay a refund again if another has taken its place. No id passes.
func CheckReplaceable(tx *Tx, id domain.ID) error {
	if id.IsZero() {
		return nil
	}
	ended, err := tx.Refund(id)
	if err != nil {
		return err
	}
	others := tx.From(Refunds).Where("party_id = ? AND id > ?", ended.PartyID, id)
	if ended.Kind == trade.CustomerRefund {
		ofSale := tx.From(allocations).Select("refund_id").Where("invoice_id = ?", ended.Allocations[0].InvoiceID)
		others = tx.From(Refunds).Where("id IN (?)", ofSale)
	}
	found, err := Refunds.Find(others.Where("replaces_id = ? OR amount = ?", id, ended.Amount).Order("id"))
	if err != nil {
		return err
	}
	return ended.CheckReplaceable(found)
}
