package domain

import (
	"cmp"
	"slices"
	"time"
)

// cutRefund lowers a refund by an amount that no live payment covers, and
// undoes it if that is all of it. The cut falls first on some shortfalls.
func (b *Book) cutRefund(refund *Refund, amount Amount, first []Shortfall, records *Records) error {
	switch {
	case refund.IsUndone():
		return nil
	case amount == refund.Amount:
		b.undoRefund(refund, records, b.today)
		return nil
	}
	var standing []Allocation
	for i, kept := range keptAfterCut(*refund, amount, first, records) {
		allocation := refund.Allocations[i]
		if totalShared(kept) < allocation.Amount {
			if err := b.cutAllocation(refund, &allocation, kept, records); err != nil {
				return err
			}
		}
		if len(kept) > 0 {
			standing = append(standing, allocation)
		}
	}
	refund.Amount, refund.Allocations = refund.Amount-amount, standing
	b.recoverNeedlessWriteOffs(records, b.Now)
	b.saveRefund(refund, "refund.changed")
	return nil
}

// keptAfterCut gives the fundings that each allocation keeps. What lost its funding goes first,
// so that the money which has left rests on what is funded, and then the last allocation.
func keptAfterCut(refund Refund, amount Amount, first []Shortfall, records *Records) [][]Share {
	kept := make([][]Share, len(refund.Allocations))
	for i, allocation := range refund.Allocations {
		kept[i] = slices.Clone(allocation.fundings())
	}
	cut := func(most Amount, falls func(Allocation, ID) bool) (taken Amount) {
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
			on = ID{}
		}
		taken := cut(shortfall.Amount, func(a Allocation, funding ID) bool { return funding == on && records.isOverdrawn(a, on) })
		cut(shortfall.Amount-taken, func(_ Allocation, funding ID) bool { return funding == on })
	}
	cut(amount, func(Allocation, ID) bool { return true })
	for i := range kept {
		kept[i] = slices.DeleteFunc(kept[i], func(funding Share) bool { return funding.Amount == 0 })
	}
	return kept
}

// isOverdrawn reports whether the allocation refunds a payment whose share of an invoice is in deficit.
func (r *Records) isOverdrawn(allocation Allocation, invoice ID) bool {
	if allocation.Target != OnInvoicePayment {
		return false
	}
	payment, _ := r.invoicePayment(Ref{ID: allocation.InvoicePaymentID})
	return payment.application(invoice).overdrawn() > 0
}

// cutAllocation reverses an allocation and posts what remains of it.
func (b *Book) cutAllocation(refund *Refund, allocation *Allocation, kept []Share, records *Records) error {
	at := b.today(refund.CompletedAt)
	b.withdraw(*refund, *allocation, records, func(time.Time) time.Time { return at })
	if len(kept) == 0 {
		allocation.RemovedAt = b.Now
		b.save(*allocation)
		return nil
	}
	if allocation.Target == OnInvoicePayment {
		allocation.Shares = kept
	}
	return b.grantPart(*refund, allocation, totalShared(kept), at, records)
}

// grantPart posts some of an allocation that was reversed. That money has left, so it meets no cap.
func (b *Book) grantPart(refund Refund, allocation *Allocation, amount Amount, at time.Time, records *Records) (err error) {
	allocation.Amount, allocation.Items = amount, scaleItems(allocation.Items, amount)
	if allocation.Target == OnInvoice || allocation.Target == OnInvoiceLine {
		allocation.Parts, err = b.giveBack(records.invoiceByID(allocation.InvoiceID), allocation.InvoiceLineID, allocation.Items)
	}
	b.count(*allocation, +1, records)
	b.post(b.allocationEntry(refund, *allocation, at))
	return err
}

// scaleItems lowers items in proportion, so that they add up to total.
func scaleItems(items []AllocationItem, total Amount) (scaled []AllocationItem) {
	weights := make([]Amount, len(items))
	for i, item := range items {
		weights[i] = item.Amount
	}
	for i, amount := range spread(total, weights) {
		if item := items[i]; amount > 0 {
			item.Amount, item.Debits = amount, []Share{{item.Debits[0].ID, amount}}
			scaled = append(scaled, item)
		}
	}
	return scaled
}
