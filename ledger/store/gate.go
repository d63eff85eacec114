package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
)

var (
	stepBacks         = newDocumentTable[domain.StepBack]("step_backs", "refund_id, id", "Field")
	stepBacksByRefund = newIndex(stepBacks, "refund_id", func(s *domain.StepBack) domain.ID { return s.RefundID })
	stepBacksByPayee  = newIndex(stepBacks, "payee_id", func(s *domain.StepBack) domain.ID { return s.PayeeID })

	unmatchedLinesByAmount = newIndex(bankLines, "amount", func(line *domain.BankLine) domain.Amount {
		if !line.MatchID.IsZero() {
			return 0
		}
		return line.Amount
	}).where("matched_on IS NULL")
)

// passGate refuses changes that let money leave past the gate, or that step a payment back against the evidence.
func (tx *Tx) passGate(changes domain.Changes) error {
	for _, step := range changes.StepBacks {
		evidence, err := tx.linesThatCouldBe(step)
		if err != nil {
			return err
		}
		if len(evidence) > 0 {
			return evidence[0].Refusal()
		}
	}
	for _, order := range append(changes.StoreCreditUses(tx.Book.Chart), changes.Orders...) {
		gate, err := tx.Gate(order)
		if err != nil {
			return err
		}
		if err := gate.Check(order); err != nil {
			return err
		}
	}
	return nil
}

// WantGate notes what the gate will load first for a refund's orders, for the next round trip.
func (tx *Tx) WantGate(refund domain.Refund) {
	stepBacksByRefund.want(tx, refund.ID)
	tx.wantParty(partyOf(refund))
}

// Gate loads all that bears on whether an order's money may leave.
func (tx *Tx) Gate(order domain.Order) (gate domain.Gate, err error) {
	if order.OfCredit {
		gate.Credit, err = tx.StoreCredit(order.PartyID, order.Money.Currency)
		return gate, err
	}
	history, err := tx.historyOf(party{order.PartyID, order.ToHolder})
	if err != nil {
		return gate, err
	}
	if !order.RefundID.IsZero() {
		if gate.Refund, err = tx.RefundWithoutParts(order.RefundID); err != nil {
			return gate, err
		}
	}
	if !order.RefundID.IsZero() && !tx.isNew(order.RefundID) {
		if gate.Evidence, err = tx.EvidenceAgainst(order.RefundID); err != nil {
			return gate, err
		}
	}
	if history.HasStoppedRefund {
		ofPayee, err := tx.evidenceBy(stepBacksByPayee, order.PartyID)
		if err != nil {
			return gate, err
		}
		gate.Evidence = append(gate.Evidence, ofPayee...)
	}
	if history.HasHeldCredit && !order.RefundID.IsZero() {
		gate.CreditSales, err = tx.creditSales(order)
	}
	return gate, err
}

// EvidenceAgainst finds what says that one of a refund's payments was paid, though it stepped back.
func (tx *Tx) EvidenceAgainst(refund domain.ID) ([]domain.Evidence, error) {
	return tx.evidenceBy(stepBacksByRefund, refund)
}

func (tx *Tx) evidenceBy(index *index[domain.ID, domain.StepBack], key domain.ID) (all []domain.Evidence, _ error) {
	steps, err := index.all(tx, key)
	if err != nil {
		return nil, err
	}
	for _, step := range steps {
		namedRefundPayments.byID.want(tx, step.PaymentID)
	}
	for _, step := range steps {
		payment, err := tx.RefundPayment(step.PaymentID)
		if err != nil {
			return nil, err
		}
		if !step.Concerns(payment.RefundPayment) {
			continue
		}
		find := tx.linesThatCouldBe
		if step.WasCleared {
			find = tx.whatHadCleared
		}
		found, err := find(step)
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

// linesThatCouldBe finds the first unmatched line that could be a payment, if there is one.
func (tx *Tx) linesThatCouldBe(step domain.StepBack) ([]domain.Evidence, error) {
	amounts := make([]domain.Amount, len(step.Amounts))
	for i, amount := range step.Amounts {
		amounts[i] = -amount
	}
	lines, err := unmatchedLinesByAmount.all(tx, amounts...)
	if err != nil {
		return nil, err
	}
	for _, line := range lines {
		evidence := evidenceOf(step, line)
		if !step.CouldBe(line.BankAccountID, evidence.Money, line.Date) {
			continue
		}
		if counts, err := tx.isHeld(line); counts || err != nil {
			return []domain.Evidence{evidence}, err
		}
	}
	return nil, nil
}

// whatHadCleared follows up the line or payout that had completed a payment. Only a match or a booking explains it.
func (tx *Tx) whatHadCleared(step domain.StepBack) ([]domain.Evidence, error) {
	if step.LineID.IsZero() {
		return []domain.Evidence{{StepBack: step}}, nil
	}
	line, err := tx.BankLine(step.LineID)
	switch {
	case domain.Refused(err, domain.CodeNotFound):
		return []domain.Evidence{{StepBack: step}}, nil
	case err != nil || !line.MatchID.IsZero():
		return nil, err
	}
	return []domain.Evidence{evidenceOf(step, line)}, nil
}

func evidenceOf(step domain.StepBack, line domain.BankLine) domain.Evidence {
	return domain.Evidence{StepBack: step, LineID: line.ID, Date: line.Date, Money: line.Currency.Of(-line.Amount)}
}

// creditSales finds those of a refund's invoices that were paid in store credit, if the customer's credit is on hold.
func (tx *Tx) creditSales(order domain.Order) (sales []domain.CreditSale, _ error) {
	credit, err := tx.StoreCredit(order.PartyID, order.Money.Currency)
	if err != nil || !credit.IsOnHold() {
		return nil, err
	}
	refund, err := tx.Refund(order.RefundID)
	if err != nil {
		return nil, err
	}
	invoices, err := namedInvoices.all(tx, refsTo(refund.InvoiceIDs())...)
	if err != nil {
		return nil, err
	}
	for _, invoice := range invoices {
		sale := domain.CreditSale{Invoice: invoice}
		shares, err := applicationsByInvoice.all(tx, invoice.ID)
		if err != nil {
			return nil, err
		}
		if sale.Payments, err = tx.InvoicePaymentsNamed(refsTo(paymentsOf(shares))...); err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(sale.Payments, func(p domain.InvoicePayment) bool { return p.Method == domain.MethodStoreCredit }) {
			continue
		}
		ids, err := tx.refundsOn([]domain.ID{invoice.ID}, shares)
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
