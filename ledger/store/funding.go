package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
)

// FundingOf loads what a hold's subject rests on.
func FundingOf(tx *Tx, hold HoldDetail, subject trade.Refund) (trade.Funding, error) {
	history, err := historyOf(tx, partyOf(subject))
	if err != nil {
		return trade.Funding{}, err
	}
	var touches []touch
	for _, invoice := range hold.InvoiceIDs() {
		touches = append(touches, touch{
			party: partyOf(subject), currency: hold.Currency, refundID: subject.ID, invoiceID: invoice,
		})
	}
	return loadFunding(tx, touches, history)
}

// loadFunding loads the sources that some touches of one party and currency bear on, with all that
// stands on them. The party's other sources cannot have changed. It is empty if there is nothing to look at.
func loadFunding(tx *Tx, touches []touch, history trade.History) (trade.Funding, error) {
	touched, err := tx.RefundsNamed(domain.IDsOf(touches, func(t touch) domain.ID { return t.refundID })...)
	if err != nil {
		return trade.Funding{}, err
	}
	funding := trade.Funding{PartyID: touches[0].id, Currency: touches[0].currency}
	var refundIDs []domain.ID
	var matters bool
	if touches[0].isHolder {
		refundIDs, matters, err = accountSource(tx, &funding, touched)
	} else {
		refundIDs, matters, err = customerSources(tx, &funding, touches, touched, history)
	}
	if err != nil || !matters {
		return trade.Funding{}, err
	}
	refundIDs = append(refundIDs, domain.KeysOf(touched)...)
	for _, hold := range funding.Holds {
		// A hold that no invoice brings along still takes its part of the party's balance.
		if hold.RestsOnBalance() {
			refundIDs = append(refundIDs, hold.RefundID)
		}
	}
	funding.Refunds, err = tx.RefundsNamed(slices.SortedFunc(slices.Values(refundIDs), domain.ID.Compare)...)
	return funding, err
}

func holdsThatCount(tx *Tx, funding *trade.Funding) (err error) {
	funding.Holds, err = HoldsByParty.All(tx, funding.PartyID)
	funding.Holds = slices.DeleteFunc(funding.Holds, func(hold trade.Hold) bool {
		return hold.Currency != funding.Currency || !hold.Counts()
	})
	return err
}

func accountSource(
	tx *Tx, funding *trade.Funding, touched []trade.Refund,
) (refundIDs []domain.ID, matters bool, _ error) {
	account, err := tx.CreditAccount(funding.PartyID.String())
	if err != nil {
		return nil, false, err
	}
	owed, err := tx.PartyBalance(account.ID, domain.RefundLiabilities, account.Currency)
	if err != nil || owed == 0 && !slices.ContainsFunc(touched, trade.Refund.IsOnHold) {
		return nil, false, err
	}
	funding.Owes = account.Owes(tx.Book.Now)
	if err := holdsThatCount(tx, funding); err != nil || funding.Owes <= 0 && len(funding.Holds) == 0 {
		return nil, false, err
	}
	if funding.Bounces, err = bouncesOf(tx, account.ID); err != nil {
		return nil, false, err
	}
	unsent, err := owedRefunds(tx, account.ID, account.Currency)
	return domain.KeysOf(unsent), true, err
}

// bouncedByAccount finds a holder's payments that were undone. The gate needs an
// index for that, since a query would first write the changes that it may refuse.
var bouncedByAccount = db.NewIndex(HolderPayments, "credit_account_id", func(p *trade.HolderPayment) domain.ID {
	if !p.IsUndone() {
		return domain.ID{}
	}
	return p.CreditAccountID
}).Where("entry_id IS NOT NULL AND " + db.Is("status", trade.Returned, trade.Cancelled))

func bouncesOf(tx *Tx, account domain.ID) (bounces []trade.Bounce, _ error) {
	returned, err := bouncedByAccount.All(tx, account)
	if err != nil {
		return nil, err
	}
	if err := TransitionsByPayment.Need(tx, domain.KeysOf(returned)...); err != nil {
		return nil, err
	}
	for _, payment := range returned {
		steps := TransitionsByPayment.Seen(tx, payment.ID)
		bounces = append(bounces, payment.Bounce(steps[len(steps)-1], HoldsByParty.Seen(tx, account)))
	}
	slices.SortFunc(bounces, func(a, b trade.Bounce) int { return a.ID.Compare(b.ID) })
	return bounces, nil
}

// moveFunding loads what a moved balance, or moved store credit, rests on.
func moveFunding(tx *Tx, order domain.Order) (funding trade.MoveFunding, err error) {
	if !order.ToHolder {
		if funding.Credit, err = tx.StoreCredit(order.PartyID, order.Money.Currency); err != nil {
			return funding, err
		}
		funding.Dues, err = duesOf(tx, order.PartyID, order.Money.Currency)
		return funding, err
	}
	account, err := tx.CreditAccount(order.PartyID.String())
	if err != nil {
		return funding, err
	}
	if err := HoldsByParty.Need(tx, account.ID); err != nil {
		return funding, err
	}
	funding.Owes = account.Owes(tx.Book.Now)
	funding.Bounces, err = bouncesOf(tx, account.ID)
	return funding, err
}

func customerSources(
	tx *Tx, funding *trade.Funding, touches []touch, touched []trade.Refund, history trade.History,
) (refundIDs []domain.ID, matters bool, err error) {
	duesByCustomer.Want(tx, funding.PartyID)
	if funding.Invoices, err = touchedInvoices(tx, *funding, touches, touched); err != nil {
		return nil, false, err
	}
	if funding.Dues, err = duesOf(tx, funding.PartyID, funding.Currency); err != nil {
		return nil, false, err
	}
	hasDues := len(funding.Dues) > 0
	creditMatters := history.HasHeldCredit || hasDues
	mayMove := func(r trade.Refund) bool { return r.IsOnHold() || creditMatters && r.TouchesCredit() }
	changesDues := func(t touch) bool {
		return !t.returnID.IsZero() || t.holdsDue || hasDues && t.freed.Money.Amount > 0
	}
	bearsOnCredit := slices.ContainsFunc(touched, mayMove) || slices.ContainsFunc(touches, changesDues)
	if len(funding.Invoices) == 0 && !bearsOnCredit {
		return nil, false, nil
	}
	invoiceIDs := domain.KeysOf(funding.Invoices)
	HoldsByParty.Want(tx, funding.PartyID)
	AllocationsByInvoice.Want(tx, invoiceIDs...)
	credit, err := tx.PartyBalance(funding.PartyID, domain.CustomerCredit, funding.Currency)
	if err != nil {
		return nil, false, err
	}
	funding.Credit = -credit
	if funding.Applications, err = ApplicationsByInvoice.All(tx, invoiceIDs...); err != nil {
		return nil, false, err
	}
	if refundIDs, err = refundsOn(tx, invoiceIDs, paymentsOf(funding.Applications)); err != nil {
		return nil, false, err
	}
	standing, err := tx.RefundsNamed(refundIDs...)
	if err != nil {
		return nil, false, err
	}
	var targets []trade.Target // of the refunds that no invoice leads to
	if creditMatters || slices.ContainsFunc(standing, trade.Refund.TouchesCredit) {
		targets = append(targets, trade.OnStoreCredit)
	}
	if slices.ContainsFunc(funding.Invoices, func(i trade.Invoice) bool { return len(i.RefundedBefore) > 0 }) {
		targets = append(targets, trade.OnOpeningBalance)
	}
	others, err := RefundsWithTargets(tx, funding.PartyID, funding.Currency, targets...)
	if err != nil {
		return nil, false, err
	}
	return append(refundIDs, others...), true, holdsThatCount(tx, funding)
}

// touchedInvoices finds those that were touched, and those with returns that a touched refund rests on.
func touchedInvoices(tx *Tx, funding trade.Funding, touches []touch, touched []trade.Refund) ([]trade.Invoice, error) {
	ids := domain.IDsOf(touches, func(t touch) domain.ID { return t.invoiceID })
	var givers []domain.ID
	if slices.ContainsFunc(touched, trade.Refund.TouchesCredit) {
		// Credit is held, in the balance or in a payout, for the invoices of the refunds that gave it.
		if err := holdsThatCount(tx, &funding); err != nil {
			return nil, err
		}
		for _, hold := range funding.Holds {
			if !hold.CreditRefundID.IsZero() {
				ids = append(ids, hold.InvoiceIDs()...)
				givers = append(givers, hold.CreditRefundIDs()...)
			}
		}
	}
	giving, err := tx.RefundsNamed(givers...)
	if err != nil {
		return nil, err
	}
	var restedOn []domain.ID
	for _, refund := range slices.Concat(touched, giving) {
		restedOn = append(restedOn, refund.InvoiceIDs()...)
	}
	found, err := namedInvoices.All(tx, domain.RefsTo(restedOn)...)
	if err != nil {
		return nil, err
	}
	returned := slices.DeleteFunc(found, func(i trade.Invoice) bool { return i.Returned == 0 })
	ids = append(ids, domain.KeysOf(returned)...)
	if slices.ContainsFunc(touched, trade.Refund.IsOpened) {
		opened, err := AllIDs("id", tx.From(Invoices).
			Where("customer_id = ? AND currency = ? AND returned > 0 AND refunded_before IS NOT NULL",
				funding.PartyID, funding.Currency))
		if err != nil {
			return nil, err
		}
		ids = append(ids, opened...)
	}
	return namedInvoices.All(tx, domain.RefsTo(ids)...)
}

// refundsOn names the refunds of some invoices and of some payments.
func refundsOn(tx *Tx, invoices, payments []domain.ID) ([]domain.ID, error) {
	AllocationsByInvoice.Want(tx, invoices...)
	ofPayments, err := allocationsByPayment.All(tx, payments...)
	if err != nil {
		return nil, err
	}
	ofInvoices, err := AllocationsByInvoice.All(tx, invoices...)
	return domain.IDsOf(append(ofPayments, ofInvoices...), func(a trade.Allocation) domain.ID {
		return a.RefundID
	}), err
}

func paymentsOf(shares []trade.Application) []domain.ID {
	ids := domain.IDsOf(shares, func(a trade.Application) domain.ID { return a.PaymentID })
	return domain.DistinctIDs(ids)
}

// RefundsWithTargets names a customer's refunds that have one of some targets.
// Of payouts it takes only those still owed.
func RefundsWithTargets(
	tx *Tx, party domain.ID, currency domain.Currency, targets ...trade.Target,
) ([]domain.ID, error) {
	const hasTarget = "EXISTS (SELECT 1 FROM allocations a WHERE a.business_id = ? AND a.refund_id = refunds.id " +
		"AND a.removed_at IS NULL AND a.target IN ? AND (a.target = ? OR refunds.status IN ?))"
	if len(targets) == 0 {
		return nil, nil
	}
	return AllIDs("id", tx.From(Refunds).Where("party_id = ? AND currency = ?", party, currency).
		Where(hasTarget, tx.BusinessID, targets, trade.OnOpeningBalance, trade.OwedStatuses))
}

// owedRefunds finds a party's refunds that are not paid in full, oldest first.
func owedRefunds(tx *Tx, party domain.ID, currency domain.Currency, more ...db.Scope) ([]trade.Refund, error) {
	found, err := Refunds.Find(tx.From(Refunds).
		Where("party_id = ? AND currency = ? AND status IN ?", party, currency, trade.OwedStatuses).
		Scopes(more...).Order("id"))
	if err != nil {
		return nil, err
	}
	return tx.WithParts(found)
}

func duesOf(tx *Tx, customer domain.ID, currency domain.Currency) ([]trade.PaymentReturn, error) {
	dues, err := duesByCustomer.All(tx, customer)
	return slices.DeleteFunc(dues, func(r trade.PaymentReturn) bool { return r.Currency != currency }), err
}

// duesByCustomer finds the returns of unapplied payments for which something is still due.
var duesByCustomer = db.NewIndex(PaymentReturns, "customer_id", func(r *trade.PaymentReturn) domain.ID {
	if r.Due == 0 {
		return domain.ID{}
	}
	return r.CustomerID
}).Where("due > 0")
