package trade

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
)

// leaveUnapplied makes a payment with no invoice its customer's store credit.
func (p *InvoicePayment) leaveUnapplied(b *domain.Book, order InvoicePaymentOrder, records *Records) error {
	switch {
	case order.Customer.IsZero():
		return domain.Invalid("invoice_payments",
			"a payment needs an invoice, or else customer_id or customer_external_id to become store credit")
	case p.Method == MethodStoreCredit:
		return domain.Invalid("method", "a payment with no invoice becomes store credit, and cannot be made with it")
	}
	customer, err := customer(b, order.Customer, records)
	if err != nil {
		return err
	}
	p.Unapplied = true
	p.CustomerID = customer.ID
	p.Currency = cmp.Or(order.Currency, b.Business.Currency)
	return nil
}

// unappliedLeft is the part of an unapplied payment that has been neither refunded nor returned.
func (p InvoicePayment) unappliedLeft() domain.Amount { return max(p.Amount-p.Refunded-p.Returned, 0) }

// IsOfUnapplied reports whether the payment that came back had no invoice.
func (r PaymentReturn) IsOfUnapplied() bool { return shareOf(r.Shares, r.PaymentID) > 0 }

// InvoiceShares is what the return took from each invoice.
func (r PaymentReturn) InvoiceShares() []Share {
	if r.IsOfUnapplied() {
		return nil
	}
	return r.Shares
}

func storeCreditLine(b *domain.Book, customer domain.ID, amount domain.Amount) domain.Line {
	return domain.Dr(b.AccountID(domain.CustomerCredit), amount).Of(customer)
}

func dueLine(b *domain.Book, customer domain.ID, amount domain.Amount) domain.Line {
	return domain.Dr(b.AccountID(domain.DueFromPayees), amount).Of(customer)
}

// takeBackCredit has the return of an unapplied payment take the credit that is available. The rest is due.
func (r *PaymentReturn) takeBackCredit(b *domain.Book, credit StoreCredit) (err error) {
	r.Shares = []Share{{r.PaymentID, r.Amount}}
	r.Due = max(r.Amount-credit.Available(), 0)
	if r.Due > 0 {
		_, err = domain.BuiltInAccount(b, domain.DueFromPayees)
	}
	return err
}

// paymentDeficits gives each unapplied payment's dues. The payouts of store credit that
// were granted before a return bear its due, and first those that refund that very payment.
func (f Funding) paymentDeficits() (deficits []deficit) {
	payments := domain.IDsOf(f.Dues, func(back PaymentReturn) domain.ID { return back.PaymentID })
	for _, payment := range domain.DistinctIDs(payments) {
		var all, own []stake
		for _, refund := range slices.Backward(f.Refunds) {
			if refund.IsUndone() {
				continue
			}
			borne := min(refund.creditPaidOut(), f.dueSince(payment, refund.ID))
			all = addStake(all, refund.ID, borne)
			own = addStake(own, refund.ID, min(borne, shareOf(refund.sales(), payment)))
		}
		amount := f.dueSince(payment, domain.ID{})
		deficits = append(deficits, deficitOn(Shortfall{PaymentID: payment}, amount, own, all))
	}
	return deficits
}

// dueSince is what is due for those returns of a payment that came after some document.
func (f Funding) dueSince(payment, document domain.ID) domain.Amount {
	return domain.Sum(f.Dues, func(back PaymentReturn) domain.Amount {
		return onlyIf(back.PaymentID == payment && back.ID.Compare(document) > 0, back.Due)
	})
}

// FreedCredit is store credit that a document had taken, and that came back because the
// document was undone, cut or returned.
type FreedCredit struct {
	CustomerID, DocumentID domain.ID
	Money                  domain.Money
}

// FreedCredits finds the store credit that some changes free.
func FreedCredits(changes domain.Changes, chart *domain.Chart) (freed []FreedCredit) {
	account := chart.Named(domain.CustomerCredit).ID
	places := map[domain.ID]int{}
	for _, entry := range changes.Entries {
		for _, line := range entry.Lines {
			if line.AccountID != account {
				continue
			}
			// A debit takes credit, and its reversal or its return frees it. A credit and its reversal do neither.
			document := entry.SourceID
			if entry.Type == domain.EntryPaymentReturn && line.Amount < 0 {
				document = returnedPayment(changes, entry.SourceID)
			} else if (line.Amount < 0) != (entry.Type == domain.EntryReversal) {
				continue
			}
			if _, listed := places[document]; !listed {
				places[document] = len(freed)
				freed = append(freed, FreedCredit{line.PartyID, document, entry.Currency.Of(0)})
			}
			freed[places[document]].Money.Amount -= line.Amount
		}
	}
	return slices.DeleteFunc(freed, func(credit FreedCredit) bool { return credit.Money.Amount <= 0 })
}

// returnedPayment is the payment that a return among some changes took back.
func returnedPayment(changes domain.Changes, id domain.ID) domain.ID {
	for _, document := range changes.Documents {
		if back, isReturn := document.(PaymentReturn); isReturn && back.ID == id {
			return back.PaymentID
		}
	}
	return id
}

// OfferCredit frees a customer's available credit for their dues, as after they have repaid
// what a return left due. It frees none if nothing is due for that return.
func OfferCredit(b *domain.Book, back PaymentReturn, dues []PaymentReturn, credit StoreCredit) (FreedCredit, error) {
	if back.Due == 0 {
		return FreedCredit{}, nil
	}
	if credit.Available() <= 0 {
		return FreedCredit{}, domain.Refuse(CodeNothingToSetOff, "the customer has no store credit to set off; "+
			"first record what they repaid as a payment with no invoice")
	}
	amount := min(credit.Available(), domain.Sum(dues, func(due PaymentReturn) domain.Amount { return due.Due }))
	b.Emit(domain.Event{
		Type: "payment_return.set_off", ObjectID: back.ID, ParentID: back.PaymentID, Amount: amount,
		Currency: back.Currency,
	})
	return FreedCredit{CustomerID: back.CustomerID, Money: back.Currency.Of(amount)}, nil
}

// CollectDues sets freed credit against what is due for later returns, which would
// have taken that credit if it had been there. It keeps the funding up to date.
func CollectDues(b *domain.Book, funding *Funding, freed []FreedCredit) {
	freed = slices.Clone(freed)
	available := NewStoreCredit(funding.PartyID, funding.Currency.Of(funding.Credit), funding.Holds).Available()
	for i := range funding.Dues {
		back := &funding.Dues[i]
		var collected domain.Amount
		for n, credit := range freed {
			part := min(credit.Money.Amount, back.Due-collected, available-collected)
			part = onlyIf(credit.DocumentID.Compare(back.ID) < 0, part)
			freed[n].Money.Amount -= part
			collected += part
		}
		if collected == 0 {
			continue
		}
		b.Post(domain.Entry{
			Type: domain.EntryPaymentReturn, Currency: back.Currency, EntryAt: presentTime(b, back.ReturnedAt),
			SourceKind: KindPaymentReturn, SourceID: back.ID, Notes: domain.Notes{Memo: back.Memo},
			Lines: []domain.Line{
				storeCreditLine(b, back.CustomerID, collected), dueLine(b, back.CustomerID, -collected),
			},
		})
		back.Due -= collected
		b.Save(*back)
		available -= collected
		funding.Credit -= collected
	}
}
