package store

import (
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

// FundingOf loads what a hold's subject rests on.
func (tx *Tx) FundingOf(hold HoldDetail, subject domain.Refund) (domain.Funding, error) {
	history, err := tx.historyOf(partyOf(subject))
	if err != nil {
		return domain.Funding{}, err
	}
	var touches []touch
	for _, invoice := range hold.InvoiceIDs() {
		touches = append(touches, touch{party: partyOf(subject), currency: hold.Currency, refundID: subject.ID, invoiceID: invoice})
	}
	return tx.funding(touches, history)
}

// funding loads the sources that some touches of one party and currency bear on, with all that
// stands on them. The party's other sources cannot have changed. It is empty if there is nothing to look at.
func (tx *Tx) funding(touches []touch, history domain.History) (domain.Funding, error) {
	touched, err := tx.RefundsNamed(idsOf(touches, func(t touch) domain.ID { return t.refundID })...)
	if err != nil {
		return domain.Funding{}, err
	}
	funding := domain.Funding{PartyID: touches[0].id, Currency: touches[0].currency}
	var refundIDs []domain.ID
	var matters bool
	if touches[0].isHolder {
		refundIDs, matters, err = tx.accountSource(&funding, touched)
	} else {
		refundIDs, matters, err = tx.customerSources(&funding, touches, touched, history)
	}
	if err != nil || !matters {
		return domain.Funding{}, err
	}
	refundIDs = append(refundIDs, keysOf(touched)...)
	for _, hold := range funding.Holds {
		// A hold that no invoice brings along still takes its part of the party's balance.
		if hold.RestsOnBalance() {
			refundIDs = append(refundIDs, hold.RefundID)
		}
	}
	funding.Refunds, err = tx.RefundsNamed(slices.SortedFunc(slices.Values(refundIDs), domain.ID.Compare)...)
	return funding, err
}

func (tx *Tx) holdsThatCount(funding *domain.Funding) (err error) {
	funding.Holds, err = holdsByParty.all(tx, funding.PartyID)
	funding.Holds = slices.DeleteFunc(funding.Holds, func(hold domain.Hold) bool { return hold.Currency != funding.Currency || !hold.Counts() })
	return err
}

func (tx *Tx) accountSource(funding *domain.Funding, touched []domain.Refund) (refundIDs []domain.ID, matters bool, _ error) {
	account, err := tx.CreditAccount(funding.PartyID.String())
	if err != nil {
		return nil, false, err
	}
	owed, err := tx.PartyBalance(account.ID, domain.RefundLiabilities, account.Currency)
	if err != nil || owed == 0 && !slices.ContainsFunc(touched, domain.Refund.IsOnHold) {
		return nil, false, err
	}
	funding.Owes = account.Owes(tx.Book.Now)
	if err := tx.holdsThatCount(funding); err != nil || funding.Owes <= 0 && len(funding.Holds) == 0 {
		return nil, false, err
	}
	if funding.Bounces, err = tx.bouncesOf(account.ID); err != nil {
		return nil, false, err
	}
	unsent, err := tx.owedRefunds(account.ID, account.Currency)
	return keysOf(unsent), true, err
}

func (tx *Tx) bouncesOf(account domain.ID) (bounces []domain.Bounce, _ error) {
	returned, err := holderPayments.find(tx.from(holderPayments.layout).Where("credit_account_id = ? AND status = ?", account, domain.Returned))
	if err != nil {
		return nil, err
	}
	if err := transitionsByPayment.need(tx, keysOf(returned)...); err != nil {
		return nil, err
	}
	for _, payment := range returned {
		steps := transitionsByPayment.seen(tx, payment.ID)
		bounces = append(bounces, payment.Bounce(steps[len(steps)-1], holdsByParty.seen(tx, account)))
	}
	slices.SortFunc(bounces, func(a, b domain.Bounce) int { return a.ID.Compare(b.ID) })
	return bounces, nil
}

func (tx *Tx) customerSources(funding *domain.Funding, touches []touch, touched []domain.Refund, history domain.History,
) (refundIDs []domain.ID, matters bool, err error) {
	if funding.Invoices, err = tx.touchedInvoices(*funding, touches, touched); err != nil {
		return nil, false, err
	}
	mayMove := func(r domain.Refund) bool { return r.IsOnHold() || history.HasHeldCredit && r.TouchesCredit() }
	if len(funding.Invoices) == 0 && !slices.ContainsFunc(touched, mayMove) {
		return nil, false, nil
	}
	invoiceIDs := keysOf(funding.Invoices)
	holdsByParty.want(tx, funding.PartyID)
	allocationsByInvoice.want(tx, invoiceIDs...)
	credit, err := tx.PartyBalance(funding.PartyID, domain.CustomerCredit, funding.Currency)
	if err != nil {
		return nil, false, err
	}
	funding.Credit = -credit
	if funding.Applications, err = applicationsByInvoice.all(tx, invoiceIDs...); err != nil {
		return nil, false, err
	}
	if refundIDs, err = tx.refundsOn(invoiceIDs, funding.Applications); err != nil {
		return nil, false, err
	}
	standing, err := tx.RefundsNamed(refundIDs...)
	if err != nil {
		return nil, false, err
	}
	var targets []domain.Target // of the refunds that no invoice leads to
	if history.HasHeldCredit || slices.ContainsFunc(standing, domain.Refund.TouchesCredit) {
		targets = append(targets, domain.OnStoreCredit)
	}
	if slices.ContainsFunc(funding.Invoices, func(i domain.Invoice) bool { return len(i.RefundedBefore) > 0 }) {
		targets = append(targets, domain.OnOpeningBalance)
	}
	others, err := tx.refundsWithTargets(*funding, targets)
	if err != nil {
		return nil, false, err
	}
	return append(refundIDs, others...), true, tx.holdsThatCount(funding)
}

// touchedInvoices finds those that were touched, and those with returns that a touched refund rests on.
func (tx *Tx) touchedInvoices(funding domain.Funding, touches []touch, touched []domain.Refund) ([]domain.Invoice, error) {
	var restedOn []domain.ID
	for _, refund := range touched {
		restedOn = append(restedOn, refund.InvoiceIDs()...)
	}
	found, err := namedInvoices.all(tx, refsTo(restedOn)...)
	if err != nil {
		return nil, err
	}
	ids := keysOf(slices.DeleteFunc(found, func(i domain.Invoice) bool { return i.Returned == 0 }))
	if slices.ContainsFunc(touched, domain.Refund.IsOpened) {
		opened, err := allIDs("id", tx.from(invoices.layout).
			Where("customer_id = ? AND currency = ? AND returned > 0 AND refunded_before IS NOT NULL", funding.PartyID, funding.Currency))
		if err != nil {
			return nil, err
		}
		ids = append(ids, opened...)
	}
	if slices.ContainsFunc(touched, domain.Refund.TouchesCredit) {
		// A payout is held for the invoices whose refunds gave its credit.
		held, err := holdsByParty.all(tx, funding.PartyID)
		if err != nil {
			return nil, err
		}
		for _, hold := range held {
			if hold.Currency == funding.Currency && !hold.CreditRefundID.IsZero() && hold.Counts() {
				ids = append(ids, hold.InvoiceIDs()...)
			}
		}
	}
	ids = append(idsOf(touches, func(t touch) domain.ID { return t.invoiceID }), ids...)
	return namedInvoices.all(tx, refsTo(ids)...)
}

// refundsOn names the refunds of some invoices and of their payments, given those payments' shares.
func (tx *Tx) refundsOn(invoices []domain.ID, shares []domain.Application) ([]domain.ID, error) {
	allocationsByInvoice.want(tx, invoices...)
	ofPayments, err := allocationsByPayment.all(tx, paymentsOf(shares)...)
	if err != nil {
		return nil, err
	}
	ofInvoices, err := allocationsByInvoice.all(tx, invoices...)
	return idsOf(append(ofPayments, ofInvoices...), func(a domain.Allocation) domain.ID { return a.RefundID }), err
}

func paymentsOf(shares []domain.Application) []domain.ID {
	ids := idsOf(shares, func(a domain.Application) domain.ID { return a.PaymentID })
	return slices.Compact(slices.SortedFunc(slices.Values(ids), domain.ID.Compare))
}

// refundsWithTargets names a customer's refunds that have one of some targets. Of payouts it takes only those still owed.
func (tx *Tx) refundsWithTargets(funding domain.Funding, targets []domain.Target) ([]domain.ID, error) {
	const hasTarget = "EXISTS (SELECT 1 FROM allocations a WHERE a.business_id = ? AND a.refund_id = refunds.id " +
		"AND a.removed_at IS NULL AND a.target IN ? AND (a.target = ? OR refunds.status IN ?))"
	if len(targets) == 0 {
		return nil, nil
	}
	return allIDs("id", tx.from(refunds.layout).Where("party_id = ? AND currency = ?", funding.PartyID, funding.Currency).
		Where(hasTarget, tx.business, targets, domain.OnOpeningBalance, domain.OwedStatuses))
}

// owedRefunds finds a party's refunds that are not paid in full, oldest first.
func (tx *Tx) owedRefunds(party domain.ID, currency domain.Currency, more ...scope) ([]domain.Refund, error) {
	found, err := refunds.find(tx.from(refunds.layout).
		Where("party_id = ? AND currency = ? AND status IN ?", party, currency, domain.OwedStatuses).Scopes(more...).Order("id"))
	if err != nil {
		return nil, err
	}
	return tx.withParts(found)
}

// allIDs reads one column of ids from every row of a query.
func allIDs(column string, query *gorm.DB) (ids []domain.ID, err error) {
	err = eachRow(query.Select(column), func(row struct{ ID domain.ID }) error {
		ids = append(ids, row.ID)
		return nil
	})
	return ids, err
}
