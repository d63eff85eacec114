package trade

import (
	"cmp"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
)

// TakeBackUnsent cuts all that has not left from a refund, and undoes it if nothing has.
func TakeBackUnsent(b *domain.Book, refund *Refund, records *Records) error {
	amount := refund.Unsent()
	if amount == 0 {
		return nil
	}
	if err := refund.checkChangeable(); err != nil {
		return err
	}
	lowerPayments(b, refund, refund.Amount-amount, records)
	return cutRefund(b, refund, amount, nil, records)
}

// cutRefund lowers a refund by an amount that no live payment covers, and
// undoes it if that is all of it. The cut falls first on some shortfalls.
func cutRefund(b *domain.Book, refund *Refund, amount domain.Amount, first []Shortfall, records *Records) error {
	switch {
	case refund.IsUndone():
		return nil
	case amount == refund.Amount:
		undoRefund(b, refund, records, func(original time.Time) time.Time { return presentTime(b, original) })
		return nil
	}
	var standing []Allocation
	for i, kept := range keptAfterCut(*refund, amount, first, records) {
		allocation := refund.Allocations[i]
		if totalShared(kept) < allocation.Amount {
			if err := cutAllocation(b, refund, &allocation, kept, records); err != nil {
				return err
			}
		}
		if len(kept) > 0 {
			standing = append(standing, allocation)
		}
	}
	refund.Amount -= amount
	refund.Allocations = standing
	recoverNeedlessWriteOffs(b, records, b.Now)
	watchPayee(b, refund, records)
	saveRefund(b, refund, "refund.changed")
	return nil
}

// keptAfterCut gives the fundings that each allocation keeps. What lost its funding goes first,
// so that the money which has left rests on what is funded, and then the last allocation.
func keptAfterCut(refund Refund, amount domain.Amount, first []Shortfall, records *Records) [][]Share {
	kept := make([][]Share, len(refund.Allocations))
	for i, allocation := range refund.Allocations {
		kept[i] = slices.Clone(allocation.fundings())
	}
	cut := func(most domain.Amount, falls func(Allocation, domain.ID) bool) (taken domain.Amount) {
		for i, allocation := range slices.Backward(refund.Allocations) {
			for n, funding := range slices.Backward(kept[i]) {
				part := onlyIf(falls(allocation, funding.ID), min(funding.Amount, most-taken, amount))
				kept[i][n].Amount -= part
				amount -= part
				taken += part
			}
		}
		return taken
	}
	for _, shortfall := range first {
		// What a payout lacks is store credit, whichever invoice that came from.
		on := shortfall.InvoiceID
		if cmp.Or(shortfall.CreditRefundID, refund.ID) != refund.ID {
			on = domain.ID{}
		}
		taken := cut(shortfall.Amount, func(a Allocation, funding domain.ID) bool {
			return funding == on && records.isOverdrawn(a, on)
		})
		cut(shortfall.Amount-taken, func(_ Allocation, funding domain.ID) bool { return funding == on })
	}
	cut(amount, func(Allocation, domain.ID) bool { return true })
	for i := range kept {
		kept[i] = slices.DeleteFunc(kept[i], func(funding Share) bool { return funding.Amount == 0 })
	}
	return kept
}

// isOverdrawn reports whether the allocation refunds a payment whose share of an invoice is in deficit.
func (r *Records) isOverdrawn(allocation Allocation, invoice domain.ID) bool {
	if allocation.Target != OnInvoicePayment {
		return false
	}
	payment, _ := r.invoicePayment(domain.Ref{ID: allocation.InvoicePaymentID})
	return payment.application(invoice).overdrawn() > 0
}

// cutAllocation reverses an allocation and posts what remains of it.
func cutAllocation(b *domain.Book, refund *Refund, allocation *Allocation, kept []Share, records *Records) error {
	at := presentTime(b, refund.CompletedAt)
	withdraw(b, *refund, *allocation, records, func(time.Time) time.Time { return at })
	if len(kept) == 0 {
		allocation.RemovedAt = b.Now
		b.Save(*allocation)
		return nil
	}
	if allocation.Target == OnInvoicePayment {
		allocation.Shares = kept
	}
	return grantPart(b, *refund, allocation, totalShared(kept), at, records)
}

// grantPart posts some of an allocation that was reversed. That money has left, so it meets no cap.
// The goods came back all the same, so it keeps its quantity and its fee.
func grantPart(
	b *domain.Book, refund Refund, allocation *Allocation, amount domain.Amount, at time.Time, records *Records,
) (err error) {
	allocation.Amount = amount
	allocation.Items = scaleItems(allocation.Items, allocation.Gross())
	if allocation.Target == OnInvoice || allocation.Target == OnInvoiceLine {
		invoice := records.invoiceByID(allocation.InvoiceID)
		allocation.Parts, allocation.Discounts, err = giveBack(b, invoice, allocation.InvoiceLineID, allocation.Items)
	}
	count(b, *allocation, +1, records)
	b.Post(allocationEntry(b, refund, *allocation, at))
	return err
}

// scaleItems lowers items in proportion, so that they add up to total.
func scaleItems(items []AllocationItem, total domain.Amount) (scaled []AllocationItem) {
	weights := make([]domain.Amount, len(items))
	for i, item := range items {
		weights[i] = item.Amount
	}
	for i, amount := range domain.Spread(total, weights) {
		if item := items[i]; amount > 0 {
			item.Amount = amount
			item.Debits = []Debit{{AccountID: item.Debits[0].AccountID, Amount: amount}}
			scaled = append(scaled, item)
		}
	}
	return scaled
}
