package verify

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(documentsStage, "sales", inTurn(checkInvoices,
		differs("invoice %s of customer %s has %s in "+domain.AccountsReceivable+", but %s is outstanding on it", (*store.Tx).FirstWrongReceivable)))
}

func checkInvoices(a *audit) error {
	return a.tx.EachInvoice(func(history store.InvoiceHistory) error {
		a.counted()
		i := invoice{history}
		return cmp.Or(i.checkPayments(), i.checkSums(), i.checkParts(), i.checkCaps())
	})
}

// invoice is one invoice being checked.
type invoice struct{ store.InvoiceHistory }

func (i invoice) faultf(format string, args ...any) error {
	return faultf("%s "+format, append([]any{named("invoice", i.Ref())}, args...)...)
}

// applications lists the parts of live payments that went to this invoice.
func (i invoice) applications() (own []domain.Application) {
	for _, payment := range i.Payments {
		for _, application := range payment.Applications {
			if application.InvoiceID == i.ID {
				own = append(own, application)
			}
		}
	}
	return own
}

// shareOf is how much a refund of a payment took from one invoice.
func shareOf(allocation domain.Allocation, invoice domain.ID) (share domain.Amount) {
	for _, each := range allocation.Shares {
		if each.ID == invoice {
			share += each.Amount
		}
	}
	return share
}

func (i invoice) checkPayments() error {
	for _, payment := range i.Payments {
		of, name := payment.Currency.Of, named("invoice payment", payment.Ref())
		applied := domain.Sum(payment.Applications, func(a domain.Application) domain.Amount { return a.Amount })
		refunded := domain.Sum(payment.Applications, func(a domain.Application) domain.Amount { return a.Refunded })
		refunds := domain.Sum(payment.Refunds, func(a domain.Allocation) domain.Amount { return a.Amount })
		switch {
		case payment.CustomerID != i.CustomerID || payment.Currency != i.Currency:
			return i.faultf("is for %s in %s, but its %s is for %s in %s", i.CustomerID, i.Currency, name, payment.CustomerID, payment.Currency)
		case applied != payment.Amount:
			return faultf("%s is %s, but %s of it went to invoices", name, of(payment.Amount), of(applied))
		case refunded != refunds:
			return faultf("%s counts %s as refunded, but its refunds add up to %s", name, of(refunded), of(refunds))
		}
		for _, application := range payment.Applications {
			shares := domain.Sum(payment.Refunds, func(a domain.Allocation) domain.Amount { return shareOf(a, application.InvoiceID) })
			if shares != application.Refunded || shares > application.Amount {
				return faultf("%s put %s on invoice %s and counts %s of that as refunded, but its refunds took %s",
					name, of(application.Amount), application.InvoiceID, of(application.Refunded), of(shares))
			}
		}
	}
	return nil
}

func (i invoice) checkSums() error {
	own, of := i.applications(), i.Currency.Of
	for _, sum := range []struct {
		name, source   string
		stored, summed domain.Amount
	}{
		{"its total", "lines, discount, taxes and tips", i.Total,
			domain.Sum(i.Lines, domain.InvoiceLine.Total) - i.Discount + domain.TotalTax(i.AdditionalTaxes) + i.Tips},
		{"its total", "parts", i.Total, domain.Sum(i.Parts, func(p domain.Part) domain.Amount { return p.Amount })},
		{"paid", "payments", i.Paid, domain.Sum(own, func(a domain.Application) domain.Amount { return a.Amount })},
		{"returned", "payments' returns", i.Returned, domain.Sum(own, func(a domain.Application) domain.Amount { return a.Returned })},
		{"refunded of its payments", "payments' refunds", i.PaymentRefunds, domain.Sum(own, func(a domain.Application) domain.Amount { return a.Refunded })},
		{"refunded", "refunds", i.SaleRefunds, domain.Sum(i.Refunds, func(a domain.Allocation) domain.Amount { return a.Amount })},
		{"given back", "used parts", i.SaleRefunds + i.Credited, domain.Sum(i.Parts, func(p domain.Part) domain.Amount { return p.Used })},
	} {
		if sum.stored != sum.summed {
			return i.faultf("has %s as %s, but its %s add up to %s", of(sum.stored), sum.name, sum.source, of(sum.summed))
		}
	}
	if i.Status != i.DerivedStatus() {
		return i.faultf("is %s, but its sums make it %s", i.Status, i.DerivedStatus())
	}
	return nil
}

// checkParts proves the caps of the invoice and of each of its lines.
func (i invoice) checkParts() error {
	of, taken := i.Currency.Of, make([]domain.Amount, len(i.Parts))
	for _, allocation := range i.Refunds {
		for _, use := range allocation.Parts {
			if use.Part < 0 || use.Part >= len(i.Parts) || allocation.Target == domain.OnInvoiceLine && i.Parts[use.Part].LineID != allocation.InvoiceLineID {
				return i.faultf("has a refund %s that took %s from outside its target", allocation.RefundID, of(use.Amount))
			}
			taken[use.Part] += use.Amount
		}
		if used := domain.Sum(allocation.Parts, func(u domain.PartUse) domain.Amount { return u.Amount }); used != allocation.Amount {
			return i.faultf("has a refund %s of %s that used up %s of its parts", allocation.RefundID, of(allocation.Amount), of(used))
		}
	}
	for n, part := range i.Parts {
		if taken[n] > part.Used || part.Used > part.Amount {
			return i.faultf("has a %s part of %s, of which it counts %s as used and its refunds took %s", part.Kind, of(part.Amount), of(part.Used), of(taken[n]))
		}
	}
	return nil
}

// checkCaps holds the refunds against what had been received when each was
// made, since money may come back later. Ids rise in the order of commits.
func (i invoice) checkCaps() error {
	of := i.Currency.Of
	if i.IsVoided() && i.Paid+i.SaleRefunds+i.Credited+i.WrittenOff > 0 {
		return i.faultf("is void, but a payment, refund, credit note or write-off stands on it")
	}
	if refunded := i.SaleRefunds + i.PaymentRefunds; refunded > i.Paid {
		return i.faultf("has refunds of %s, but was paid only %s", of(refunded), of(i.Paid))
	}
	type step struct {
		id, refund         domain.ID
		received, refunded domain.Amount
	}
	var steps []step
	for _, application := range i.Applied {
		steps = append(steps, step{id: application.ID, received: application.Amount})
	}
	for _, returned := range i.Returns {
		steps = append(steps, step{id: returned.EntryID, received: -returned.Amount})
	}
	for _, allocation := range i.Refunds {
		steps = append(steps, step{id: allocation.ID, refund: allocation.RefundID, refunded: allocation.Amount})
	}
	for _, payment := range i.Payments {
		for _, allocation := range payment.Refunds {
			steps = append(steps, step{id: allocation.ID, refund: allocation.RefundID, refunded: shareOf(allocation, i.ID)})
		}
	}
	slices.SortFunc(steps, func(a, b step) int { return a.id.Compare(b.id) })
	var received, refunded domain.Amount
	for _, step := range steps {
		if received, refunded = received+step.received, refunded+step.refunded; step.refunded > 0 && refunded > received {
			return i.faultf("had received %s when refund %s took its refunds to %s", of(received), step.refund, of(refunded))
		}
	}
	return nil
}
