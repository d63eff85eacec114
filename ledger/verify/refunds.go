package verify

import (
	"cmp"
	"maps"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(sourcesStage, "sources", checkSources)
	register(documentsStage, "refunds", inTurn(checkRefunds, checkHolds))
	register(capsStage, "holds", checkDeficits)
	register(documentsStage, "transitions", checkTransitions)
}

func checkSources(a *audit) error {
	lost, err := a.tx.FirstLostDocument()
	if lost == nil {
		return err
	}
	return faultf("entry %d was posted for the %s %s, which is missing", lost.EntryNumber, lost.Kind, lost.DocumentID)
}

// checkRefunds ties each refund to its lines on the refund liability, and all of them to that account.
func checkRefunds(a *audit) error {
	liability := a.chart.Named(domain.RefundLiabilities).ID
	owed := map[domain.Currency]domain.Amount{}
	if err := a.tx.EachRefund(func(refund store.PostedRefund) error {
		a.counted()
		owed[refund.Currency] += liabilityOf(refund.Refund)
		return cmp.Or(checkRefundParts(refund.Refund), checkRefundLines(refund, liability))
	}); err != nil {
		return err
	}
	totals, err := a.tx.AccountTotals(store.TotalsFilter{Accounts: []domain.ID{liability}})
	if err != nil {
		return err
	}
	unexplained := maps.Clone(owed)
	for _, total := range totals {
		unexplained[total.Currency] += total.Net()
	}
	for _, currency := range slices.Sorted(maps.Keys(unexplained)) {
		if rest := unexplained[currency]; rest != 0 {
			return faultf("%s holds %s, but the refunds still owe %s", domain.RefundLiabilities, currency.Of(owed[currency]-rest), currency.Of(owed[currency]))
		}
	}
	return nil
}

// liabilityOf is what the refund liability should hold for a refund.
func liabilityOf(refund domain.Refund) domain.Amount {
	if !refund.UnclaimedAt.IsZero() {
		return 0
	}
	return refund.Owed()
}

func refundFault(refund domain.Refund, format string, args ...any) error {
	return faultf("%s "+format, append([]any{named("refund", refund.Ref())}, args...)...)
}

func checkRefundParts(refund domain.Refund) error {
	of := refund.Currency.Of
	allocated := domain.Sum(refund.Allocations, func(a domain.Allocation) domain.Amount { return a.Amount })
	live := slices.DeleteFunc(slices.Clone(refund.Payments), func(p domain.RefundPayment) bool { return p.Status.HasEnded() || p.PaidTwice == p.Amount })
	hasOnePayment := refund.Origin != domain.FromLayer && refund.Kind != domain.FeeRefund
	switch {
	case allocated != refund.Amount:
		return refundFault(refund, "is %s, but its allocations add up to %s", of(refund.Amount), of(allocated))
	case refund.Committed() > refund.Amount:
		return refundFault(refund, "is %s, but its live payments add up to %s", of(refund.Amount), of(refund.Committed()))
	case len(live) > 0 && (refund.IsUndone() || !refund.UnclaimedAt.IsZero() || refund.Kind == domain.FeeRefund):
		return refundFault(refund, "cannot be paid, but has live payments of %s", of(refund.Committed()))
	case refund.IsDedicated && (len(refund.Allocations) != 1 || len(live) > 1):
		return refundFault(refund, "is dedicated, but has %d targets and %d live payments", len(refund.Allocations), len(live))
	case hasOnePayment && (len(refund.Payments) != 1 || !refund.IsUndone() && refund.Committed() != refund.Amount):
		return refundFault(refund, "was made through the %s API, but does not have one payment for all of its %s", refund.Origin, of(refund.Amount))
	case refund.Status != refund.DerivedStatus():
		return refundFault(refund, "is %s, but its payments make it %s", refund.Status, refund.DerivedStatus())
	}
	return nil
}

func checkRefundLines(refund store.PostedRefund, liability domain.ID) error {
	of := refund.Currency.Of
	var held domain.Amount
	byPart := map[domain.ID]domain.Amount{}
	for _, entry := range refund.Journal {
		for _, line := range entry.Lines {
			if line.AccountID != liability {
				continue
			}
			if line.PartyID != refund.PartyID || line.Currency != refund.Currency {
				return refundFault(refund.Refund, "is for %s in %s, but its entry %d is for %s in %s",
					refund.PartyID, refund.Currency, entry.Number, line.PartyID, line.Currency)
			}
			held, byPart[entry.PartID] = held-line.Amount, byPart[entry.PartID]+line.Amount
		}
	}
	if owed := liabilityOf(refund.Refund); held != owed {
		return refundFault(refund.Refund, "still owes %s, but %s holds %s for it", of(owed), domain.RefundLiabilities, of(held))
	}
	for _, payment := range refund.Payments {
		var sent domain.Amount
		if payment.Status.IsSent() {
			sent = payment.Amount - payment.PaidTwice
		}
		if byPart[payment.ID] != sent {
			return refundFault(refund.Refund, "has a %s payment %s of %s, but the entries of that payment sent %s",
				payment.Status, payment.ID, of(payment.Amount), of(byPart[payment.ID]))
		}
	}
	return nil
}

func checkHolds(a *audit) error {
	stray, err := a.tx.FirstStrayHold()
	switch {
	case stray == nil:
		return err
	case stray.Found > stray.Expected:
		return faultf("refund %s is stopped by hold %s, which is not open on it", stray.DocumentID, stray.OtherID)
	}
	return faultf("refund %s is not stopped, though hold %s is open on it", stray.DocumentID, stray.OtherID)
}

func checkDeficits(a *audit) error {
	return a.tx.EachFunding(func(funding domain.Funding) error {
		a.counted()
		if uncovered := funding.Uncovered(); uncovered > 0 {
			return faultf("refunds or store credit of %s have lost %s of their funding, and no hold stops that",
				funding.PartyID, funding.Currency.Of(uncovered))
		}
		return nil
	})
}

func checkTransitions(a *audit) error {
	stray, err := a.tx.FirstStrayStatus()
	if stray == nil {
		return err
	}
	return faultf("payment %s is %s, but its last transition is %s", stray.PaymentID, stray.Status, cmp.Or(stray.Transition, "missing"))
}
