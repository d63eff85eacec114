package verify

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(documentsStage, "sales", inTurn(checkInvoices,
		differs("invoice %s of customer %s has %s in "+domain.AccountsReceivable+", but %s is outstanding on it",
			firstWrongReceivable)))
}

// invoiceHistory is an invoice with the order in which its money came and went.
type invoiceHistory struct {
	store.InvoiceDetail
	Applied     []trade.Application   // of deleted payments too
	Returns     []trade.PaymentReturn // of its payments, reversed or not
	CreditNotes []trade.CreditNote    // those that stand
}

func checkInvoices(a *audit) error {
	return eachInvoice(a.tx, func(history invoiceHistory) error {
		a.counted()
		i := invoice{history}
		return cmp.Or(i.checkPayments(), i.checkReturns(), i.checkSums(), i.checkParts(), i.checkLines(),
			i.checkCaps())
	})
}

// eachInvoice visits every invoice, oldest first.
func eachInvoice(tx *store.Tx, visit func(invoiceHistory) error) error {
	paymentOf := func(a trade.Application) domain.ID { return a.PaymentID }
	return eachCompleted(tx, store.Invoices, func(tx *store.Tx, found []trade.Invoice) ([]invoiceHistory, error) {
		store.CreditNotesByInvoice.Want(tx, domain.KeysOf(found)...)
		details, err := tx.InvoiceDetails(found)
		if err != nil {
			return nil, err
		}
		histories := make([]invoiceHistory, len(details))
		for i, detail := range details {
			histories[i] = invoiceHistory{
				InvoiceDetail: detail, Applied: store.ApplicationsByInvoice.Seen(tx, detail.ID),
			}
			histories[i].CreditNotes = slices.DeleteFunc(store.CreditNotesByInvoice.Seen(tx, detail.ID),
				trade.CreditNote.IsVoided)
			store.PaymentReturnsByPayment.Want(tx, domain.IDsOf(histories[i].Applied, paymentOf)...)
		}
		for i := 0; i < len(histories) && err == nil; i++ {
			histories[i].Returns, err = store.PaymentReturnsByPayment.All(tx,
				domain.IDsOf(histories[i].Applied, paymentOf)...)
		}
		return histories, err
	}, visit)
}

// invoice is one invoice being checked.
type invoice struct{ invoiceHistory }

func (i invoice) faultf(format string, args ...any) error {
	return faultf("%s "+format, append([]any{named("invoice", i.Ref())}, args...)...)
}

// applications lists the parts of live payments that went to this invoice.
func (i invoice) applications() (own []trade.Application) {
	for _, payment := range i.Payments {
		for _, application := range payment.Applications {
			if application.InvoiceID == i.ID {
				own = append(own, application)
			}
		}
	}
	return own
}

// shareOf is how much a return, or a refund of a payment, took from one invoice.
func shareOf(shares []trade.Share, invoice domain.ID) (share domain.Amount) {
	for _, each := range shares {
		if each.ID == invoice {
			share += each.Amount
		}
	}
	return share
}

func usedBy(uses []trade.PartUse) domain.Amount {
	return domain.Sum(uses, func(use trade.PartUse) domain.Amount { return use.Amount })
}

func (i invoice) checkPayments() error {
	for _, payment := range i.Payments {
		of := payment.Currency.Of
		name := named("invoice payment", payment.Ref())
		applied := domain.Sum(payment.Applications, func(a trade.Application) domain.Amount { return a.Amount })
		refunded := domain.Sum(payment.Applications, func(a trade.Application) domain.Amount { return a.Refunded })
		refunds := domain.Sum(payment.Refunds, func(a trade.Allocation) domain.Amount { return a.Amount })
		switch {
		case payment.CustomerID != i.CustomerID || payment.Currency != i.Currency:
			return i.faultf("is for %s in %s, but its %s is for %s in %s", i.CustomerID, i.Currency, name,
				payment.CustomerID, payment.Currency)
		case applied != payment.Amount:
			return faultf("%s is %s, but %s of it went to invoices", name, of(payment.Amount), of(applied))
		case refunded != refunds:
			return faultf("%s counts %s as refunded, but its refunds add up to %s", name, of(refunded), of(refunds))
		}
		for _, application := range payment.Applications {
			shares := domain.Sum(payment.Refunds, func(a trade.Allocation) domain.Amount {
				return shareOf(a.Shares, application.InvoiceID)
			})
			if shares != application.Refunded || shares > application.Amount {
				return faultf("%s put %s on invoice %s and counts %s of that as refunded, but its refunds took %s",
					name, of(application.Amount), application.InvoiceID, of(application.Refunded), of(shares))
			}
		}
	}
	return nil
}

func (i invoice) checkReturns() error {
	of := i.Currency.Of
	returned := map[domain.ID]domain.Amount{}
	for _, back := range i.Returns {
		shared := domain.Sum(back.Shares, func(share trade.Share) domain.Amount { return share.Amount })
		if shared != back.Amount {
			return faultf("return %s is %s, but took %s from invoices", back.ID, of(back.Amount), of(shared))
		}
		if !back.IsReversed() {
			returned[back.PaymentID] += shareOf(back.Shares, i.ID)
		}
	}
	for _, application := range i.Applied {
		if shares := returned[application.PaymentID]; shares != application.Returned {
			return i.faultf("counts %s of payment %s as returned, but its returns took %s",
				of(application.Returned), application.PaymentID, of(shares))
		}
	}
	return nil
}

func (i invoice) checkSums() error {
	own := i.applications()
	of := i.Currency.Of
	for _, sum := range []struct {
		name, source   string
		stored, summed domain.Amount
	}{
		{"its total", "lines, discount, taxes and tips", i.Total,
			domain.Sum(i.Lines, trade.InvoiceLine.Total) - i.Discount + trade.TotalTax(i.AdditionalTaxes) + i.Tips},
		{"its total", "parts", i.Total, domain.Sum(i.Parts, func(p trade.Part) domain.Amount { return p.Amount })},
		{"paid", "payments", i.Paid, domain.Sum(own, func(a trade.Application) domain.Amount { return a.Amount })},
		{
			"returned", "payments' returns", i.Returned,
			domain.Sum(own, func(a trade.Application) domain.Amount { return a.Returned }),
		},
		{
			"refunded of its payments", "payments' refunds", i.PaymentRefunds,
			domain.Sum(own, func(a trade.Application) domain.Amount { return a.Refunded }),
		},
		{
			"refunded", "refunds", i.SaleRefunds, usedBy(i.RefundedBefore) +
				domain.Sum(i.Refunds, func(a trade.Allocation) domain.Amount { return a.Amount }),
		},
		{
			"retained fees", "refunds' fees", i.RetainedFees,
			domain.Sum(i.Refunds, func(a trade.Allocation) domain.Amount { return a.RetainedFee }),
		},
		{
			"credited", "credit notes", i.Credited,
			domain.Sum(i.CreditNotes, func(n trade.CreditNote) domain.Amount { return n.Amount }),
		},
		{
			"given back", "used parts", i.SaleRefunds + i.RetainedFees + i.Credited,
			domain.Sum(i.Parts, func(p trade.Part) domain.Amount { return p.Used }),
		},
	} {
		if sum.stored != sum.summed {
			return i.faultf("has %s as %s, but its %s add up to %s",
				of(sum.stored), sum.name, sum.source, of(sum.summed))
		}
	}
	if i.Status != i.DerivedStatus() {
		return i.faultf("is %s, but its sums make it %s", i.Status, i.DerivedStatus())
	}
	return nil
}

// checkParts proves the caps of the invoice and of each of its lines.
func (i invoice) checkParts() error {
	type taker struct {
		name   string
		line   domain.ID
		amount domain.Amount
		uses   []trade.PartUse
	}
	takers := []taker{{"refund from before the book opened", domain.ID{}, usedBy(i.RefundedBefore), i.RefundedBefore}}
	for _, allocation := range i.Refunds {
		takers = append(takers, taker{
			"refund " + allocation.RefundID.String(), allocation.InvoiceLineID, allocation.Gross(), allocation.Parts,
		})
	}
	for _, note := range i.CreditNotes {
		takers = append(takers, taker{"credit note " + note.ID.String(), note.InvoiceLineID, note.Amount, note.Parts})
	}
	of := i.Currency.Of
	taken := make([]domain.Amount, len(i.Parts))
	for _, taker := range takers {
		for _, use := range taker.uses {
			if use.Part < 0 || use.Part >= len(i.Parts) ||
				!taker.line.IsZero() && i.Parts[use.Part].LineID != taker.line {
				return i.faultf("has a %s that took %s from outside its target", taker.name, of(use.Amount))
			}
			taken[use.Part] += use.Amount
		}
		if used := usedBy(taker.uses); used != taker.amount {
			return i.faultf("has a %s of %s that used up %s of its parts", taker.name, of(taker.amount), of(used))
		}
	}
	for n, part := range i.Parts {
		if taken[n] != part.Used || part.Used > part.Amount {
			return i.faultf(
				"has a %s part of %s, of which it counts %s as used and its refunds and credit notes took %s",
				part.Kind, of(part.Amount), of(part.Used), of(taken[n]))
		}
	}
	return nil
}

// checkLines proves the units that each line counts as refunded, and the discount that it counts as reversed.
func (i invoice) checkLines() error {
	units, reversed := map[domain.ID]decimal.Decimal{}, map[domain.ID]domain.Amount{}
	var discounts []trade.Share
	for _, allocation := range i.Refunds {
		units[allocation.InvoiceLineID] = units[allocation.InvoiceLineID].Add(trade.Units(allocation.Quantity))
		discounts = append(discounts, allocation.Discounts...)
	}
	for _, note := range i.CreditNotes {
		discounts = append(discounts, note.Discounts...)
	}
	for _, discount := range discounts {
		reversed[discount.ID] += discount.Amount
	}
	nets := map[domain.ID]domain.Amount{}
	for _, part := range i.Parts {
		if part.Kind == trade.PartNet {
			nets[part.LineID] = part.Amount
		}
	}
	of := i.Currency.Of
	for _, line := range i.Lines {
		counted := trade.Units(line.RefundedQuantity)
		discount := line.Subtotal - nets[line.ID]
		if !counted.Equal(units[line.ID]) || counted.GreaterThan(trade.Units(line.Quantity)) {
			return i.faultf("has a line of %s units, of which it counts %s as refunded and its refunds took %s",
				line.Quantity, counted, units[line.ID])
		}
		if line.ReversedDiscount != reversed[line.ID] || line.ReversedDiscount > discount {
			return i.faultf("has a line with a discount of %s, of which it counts %s as reversed "+
				"and its refunds and credit notes reversed %s",
				of(discount), of(line.ReversedDiscount), of(reversed[line.ID]))
		}
	}
	return nil
}

// step is money that came in, came back or was refunded on an invoice.
type step struct {
	id, payment, refund domain.ID
	received, refunded  domain.Amount
	taken               domain.Amount // of the payment, on all its invoices
}

// steps lists an invoice's steps in the order of commits, in which ids rise.
func (i invoice) steps() (steps []step) {
	for _, application := range i.Applied {
		steps = append(steps, step{id: application.ID, payment: application.PaymentID, received: application.Amount})
	}
	for _, back := range i.Returns {
		share := shareOf(back.Shares, i.ID)
		steps = append(steps, step{id: back.ID, payment: back.PaymentID, received: -share, taken: back.Amount})
		if back.IsReversed() {
			steps = append(steps, step{
				id: back.ReversalID, payment: back.PaymentID, received: share, taken: -back.Amount,
			})
		}
	}
	for _, allocation := range i.Refunds {
		steps = append(steps, step{id: allocation.ID, refund: allocation.RefundID, refunded: allocation.Gross()})
	}
	for _, payment := range i.Payments {
		for _, allocation := range payment.Refunds {
			steps = append(steps, step{id: allocation.ID, payment: payment.ID, refund: allocation.RefundID,
				refunded: shareOf(allocation.Shares, i.ID), taken: allocation.Amount})
		}
	}
	slices.SortFunc(steps, func(a, b step) int { return a.id.Compare(b.id) })
	return steps
}

// checkCaps holds each refund against what had been received when it was
// made, since money may come back later.
func (i invoice) checkCaps() error {
	of := i.Currency.Of
	if i.IsVoided() && i.Paid+i.SaleRefunds+i.Credited+i.WrittenOff > 0 {
		return i.faultf("is void, but a payment, refund, credit note or write-off stands on it")
	}
	if refunded := i.SaleRefunds + i.RetainedFees + i.PaymentRefunds; refunded > i.Paid {
		return i.faultf("has refunds of %s, but was paid only %s", of(refunded), of(i.Paid))
	}
	received := domain.Amount(0)
	refunded := usedBy(i.RefundedBefore)
	left := map[domain.ID]domain.Amount{}
	whole := map[domain.ID]domain.Amount{}
	for _, payment := range i.Payments {
		whole[payment.ID] = payment.Amount
	}
	for _, step := range i.steps() {
		whole[step.payment] -= step.taken
		received += step.received
		refunded += step.refunded
		left[step.payment] += step.received - step.refunded
		switch {
		case step.refunded == 0:
		case refunded > received:
			return i.faultf("had received %s when refund %s took its refunds to %s",
				of(received), step.refund, of(refunded))
		case !step.payment.IsZero() && left[step.payment] < 0:
			return i.faultf("had %s left of payment %s when refund %s took %s", of(left[step.payment]+step.refunded),
				step.payment, step.refund, of(step.refunded))
		case whole[step.payment] < 0:
			return i.faultf("was paid by payment %s, which had %s left when refund %s took %s",
				step.payment, of(whole[step.payment]+step.taken), step.refund, of(step.taken))
		}
	}
	return nil
}

// firstWrongReceivable finds an invoice whose lines on accounts receivable
// (found) are not what is outstanding on it (expected), or nil.
func firstWrongReceivable(tx *store.Tx) (*difference, error) {
	return firstDifference(tx, "SELECT invoice_id, party_id, currency, amount FROM lines WHERE business_id = $1 "+
		"AND account_id = $2", []string{`
		SELECT id, customer_id, currency, total - paid + returned + payment_refunds - credited - written_off
		FROM invoices WHERE business_id = $1 AND voided_at IS NULL`,
	}, tx.Book.Chart.Named(domain.AccountsReceivable).ID)
}
