package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// passGate refuses changes that let money leave past the gate, or that step a payment back against the evidence.
func passGate(tx *Tx, changes domain.Changes) error {
	for _, step := range changes.StepBacks {
		evidence, err := linesThatCouldBe(tx, step)
		if err != nil {
			return err
		}
		if len(evidence) > 0 {
			return evidence[0].Refusal()
		}
	}
	for _, order := range append(trade.StoreCreditUses(changes, tx.Book.Chart), changes.Orders...) {
		isSetOff, err := noteSetOff(tx, order)
		if err != nil {
			return err
		}
		order.IsSetOff = isSetOff
		gate, err := tx.Gate(order)
		if err != nil {
			return err
		}
		gate.IsAsking = !gate.Refund.IsCleared() && slices.ContainsFunc(changes.Events, func(e domain.Event) bool {
			return e.Type == "approval.requested" && e.ObjectID == gate.Refund.ApprovalID
		})
		if err := gate.Check(order); err != nil {
			return err
		}
	}
	return nil
}

// WantGate notes what the gate will load first for a refund's orders, for the next round trip.
func (tx *Tx) WantGate(refund trade.Refund) {
	NamedRefunds.ByID.Want(tx, refund.ID)
	StepBacksByRefund.Want(tx, refund.ID)
	wantParty(tx, partyOf(refund))
	ApprovalsByID.Want(tx, refund.ApprovalID)
}

// Gate loads all that bears on whether an order's money may leave.
func (tx *Tx) Gate(order domain.Order) (gate trade.Gate, err error) {
	if order.OfCredit {
		gate.Credit, err = tx.StoreCredit(order.PartyID, order.Money.Currency)
		return gate, err
	}
	if len(order.VoidedRemittanceIDs) > 0 {
		gate.Evidence, err = evidenceOfRemittances(tx, order.VoidedRemittanceIDs)
		return gate, err
	}
	history, err := historyOf(tx, party{order.PartyID, order.ToHolder})
	if err != nil {
		return gate, err
	}
	if !order.RefundID.IsZero() {
		if gate.Refund, err = tx.RefundWithoutParts(order.RefundID); err != nil {
			return gate, err
		}
	}
	if !order.RefundID.IsZero() && !tx.IsNew(order.RefundID) {
		if gate.Evidence, err = tx.EvidenceAgainst(order.RefundID); err != nil {
			return gate, err
		}
	}
	if gate.Unplaced, err = unplacedRefunds(tx, order); err != nil {
		return gate, err
	}
	if tx.Book.HasHadPolicy() && !order.OnlyRecords {
		if gate.Destinations, err = NamedPaymentSources.ByID.All(tx, order.SourceID); err != nil {
			return gate, err
		}
	}
	if order.IsSetOff {
		if gate.Dues, err = debtOf(tx, order.PartyID, order.RefundID); err != nil {
			return gate, err
		}
	}
	if !order.MoveID.IsZero() && (history.HasReturns || history.HasHeldCredit) {
		if gate.Move, err = moveFunding(tx, order); err != nil {
			return gate, err
		}
	}
	if history.HasStoppedRefund {
		steps, err := stepBacksOfPayee(tx, order.PartyID, order.RefundID)
		if err != nil {
			return gate, err
		}
		ofPayee, err := evidenceOfAll(tx, steps, order.RefundID)
		if err != nil {
			return gate, err
		}
		gate.Evidence = append(gate.Evidence, ofPayee...)
	}
	if (history.HasHeldCredit || history.HasReturns && !order.ToHolder) && !order.RefundID.IsZero() {
		gate.CreditSales, err = creditSales(tx, order)
	}
	return gate, err
}

// FilingGate is Gate for the order that puts one of a refund's payments in a file.
func (tx *Tx) FilingGate(
	refund trade.Refund, payment trade.RefundPayment, restore domain.Restore,
) (gate trade.Gate, err error) {
	if gate, err = tx.Gate(refund.OrderOf(payment)); err != nil {
		return gate, err
	}
	gate.File = &trade.Filing{Payment: payment, Restore: restore}
	if gate.File.Sources, err = tx.SourcesOf(refund.PartyID); err != nil {
		return gate, err
	}
	step, shows := refund.SentElsewhere(tx.Book, payment, restore)
	if !shows {
		return gate, nil
	}
	lines, err := linesThatCouldBe(tx, step)
	gate.Evidence = append(gate.Evidence, lines...)
	return gate, err
}

// evidenceOfRemittances finds the lines which say that some voided remittances were paid.
func evidenceOfRemittances(tx *Tx, ids []domain.ID) (all []trade.Evidence, _ error) {
	steps, err := StepBacksByRefund.All(tx, ids...)
	if err != nil {
		return nil, err
	}
	for _, step := range steps {
		found, err := linesThatCouldBe(tx, step)
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

// creditSales finds those of a refund's invoices that were paid in store credit,
// if the customer's credit is on hold or something is due for it.
func creditSales(tx *Tx, order domain.Order) (sales []trade.CreditSale, _ error) {
	credit, err := tx.StoreCredit(order.PartyID, order.Money.Currency)
	if err != nil {
		return nil, err
	}
	dues, err := duesOf(tx, order.PartyID, order.Money.Currency)
	if err != nil || !credit.IsOnHold() && len(dues) == 0 {
		return nil, err
	}
	refund, err := tx.Refund(order.RefundID)
	if err != nil {
		return nil, err
	}
	invoices, err := namedInvoices.All(tx, domain.RefsTo(refund.InvoiceIDs())...)
	if err != nil {
		return nil, err
	}
	for _, invoice := range invoices {
		sale := trade.CreditSale{Invoice: invoice, OnHold: credit.IsOnHold(), Dues: dues}
		shares, err := ApplicationsByInvoice.All(tx, invoice.ID)
		if err != nil {
			return nil, err
		}
		if sale.Payments, err = tx.InvoicePaymentsNamed(domain.RefsTo(paymentsOf(shares))...); err != nil {
			return nil, err
		}
		isInCredit := func(p trade.InvoicePayment) bool { return p.Method == trade.MethodStoreCredit }
		if !slices.ContainsFunc(sale.Payments, isInCredit) {
			continue
		}
		ids, err := refundsOn(tx, []domain.ID{invoice.ID}, paymentsOf(shares))
		if err != nil {
			return nil, err
		}
		if sale.Refunds, err = tx.RefundsNamed(ids...); err != nil {
			return nil, err
		}
		sales = append(sales, sale)
	}
	return sales, nil
}
