package domain

import "slices"

// cutRefund lowers a refund by an amount that no live payment covers, and
// undoes it if that is all of it. held is what its hold stood for.
func (b *Book) cutRefund(refund *Refund, amount Amount, held []Shortfall, records *Records) error {
	switch {
	case refund.IsUndone():
		return nil
	case amount == refund.Amount:
		b.undoRefund(refund, records, b.today)
		return nil
	}
	var standing []Allocation
	for i, kept := range keptAfterCut(*refund, amount, held, records) {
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

// keptAfterCut gives the fundings that each allocation keeps. What was held goes first,
// so that the money which has left rests on what is funded. Then goes whatever else
// lost its funding, and then the last allocation.
func keptAfterCut(refund Refund, amount Amount, held []Shortfall, records *Records) [][]Share {
	kept := make([][]Share, len(refund.Allocations))
	for i, allocation := range refund.Allocations {
		kept[i] = slices.Clone(allocation.fundings())
	}
	cut := func(most Amount, falls func(Allocation, ID) bool) (taken Amount) {
		for i, allocation := range slices.Backward(refund.Allocations) {
			for n, funding := range slices.Backward(kept[i]) {
				part := onlyIf(falls(allocation, funding.ID), min(funding.Amount, most-taken, amount))
				kept[i][n].Amount, taken, amount = funding.Amount-part, taken+part, amount-part
			}
		}
		return taken
	}
	lacking := func(on ID) func(Allocation, ID) bool {
		return func(a Allocation, funding ID) bool {
			return funding == on && (on.IsZero() || records.lack(a, funding) > 0)
		}
	}
	unfunded := records.unfunded(refund)
	for _, shortfall := range held {
		on, most := shortfall.fundingOf(refund.ID), shortfall.Amount
		if !on.IsZero() {
			most = min(most, shareOf(unfunded, on)) // less, if the chargeback was won
		}
		unfunded = addShare(unfunded, on, -cut(most, lacking(on)))
	}
	for _, lost := range unfunded {
		cut(max(lost.Amount, 0), lacking(lost.ID))
	}
	cut(amount, func(Allocation, ID) bool { return true })
	for i := range kept {
		kept[i] = slices.DeleteFunc(kept[i], func(funding Share) bool { return funding.Amount == 0 })
	}
	return kept
}

// cutAllocation reverses an allocation and posts what remains of it. That
// money has left, so no cap can refuse it.
func (b *Book) cutAllocation(refund *Refund, allocation *Allocation, kept []Share, records *Records) (err error) {
	b.release(*allocation, records)
	at := b.today(refund.CompletedAt)
	for _, entry := range records.Journal.standing(refund.ID, allocation.ID) {
		b.post(entry.reversal(at))
	}
	if len(kept) == 0 {
		allocation.RemovedAt = b.Now
		b.save(*allocation)
		return nil
	}
	allocation.Amount = totalShared(kept)
	allocation.Items = scaleItems(allocation.Items, allocation.Amount)
	switch allocation.Target {
	case OnInvoice, OnInvoiceLine:
		allocation.Parts, err = b.giveBack(records.invoiceByID(allocation.InvoiceID), allocation.InvoiceLineID, allocation.Items)
	case OnInvoicePayment:
		allocation.Shares = kept
	default:
	}
	b.count(*allocation, +1, records)
	b.post(b.allocationEntry(*refund, *allocation, at))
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
