package verify

import (
	"cmp"
	"maps"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(sourcesStage, "sources", checkSources)
	register(documentsStage, "refunds", inTurn(checkRefunds, checkExternalIDs, checkHolds))
	register(capsStage, "holds", checkDeficits)
	register(documentsStage, "transitions", checkTransitions)
}

// lostDocument is an entry whose source is not stored.
type lostDocument struct {
	EntryNumber int64
	Kind        domain.Kind
	DocumentID  domain.ID
}

func checkSources(a *audit) error {
	lost, err := firstLostDocument(a.tx)
	if lost == nil {
		return err
	}
	return faultf("entry %d was posted for the %s %s, which is missing", lost.EntryNumber, lost.Kind, lost.DocumentID)
}

// firstLostDocument finds the first entry whose source is not stored, or nil.
func firstLostDocument(tx *store.Tx) (*lostDocument, error) {
	cases := ""
	for _, source := range []struct {
		kind  domain.Kind
		table db.AnyTable
	}{
		{domain.KindRefund, store.Refunds}, {domain.KindInvoice, store.Invoices}, {
			domain.KindInvoicePayment, store.InvoicePayments,
		},
		{domain.KindHolderPayment, store.HolderPayments}, {domain.KindAdjustment, store.Adjustments},
		{domain.KindCardActivity, store.Activities}, {domain.KindFee, store.Activities},
		{trade.KindPaymentReturn, store.PaymentReturns}, {trade.KindCreditNote, store.CreditNotes},
		{trade.KindUnclaimed, store.UnclaimedMoves}, {opening.KindOpening, store.Openings},
		{banking.KindBankAccount, store.BankAccounts}, {banking.KindMatch, store.Matches},
		{banking.KindPayout, store.Payouts}, {settling.KindRow, store.SettlementRows},
		{trade.KindRemittance, store.Remittances},
	} {
		cases += " WHEN " + db.Is("source_kind", source.kind) + " THEN " +
			"(SELECT 1 FROM " + source.table.TableName() + " d WHERE d.business_id = $1 AND d.id = e.source_id)"
	}
	return sweepFirst[lostDocument](tx, `
		SELECT number, source_kind, source_id FROM entries e
		WHERE business_id = $1 AND CASE`+cases+` ELSE 1 END IS NULL ORDER BY number`)
}

// postedRefund is a refund with all its entries.
type postedRefund struct {
	trade.Refund
	Journal domain.Journal
}

// checkRefunds ties each refund to its lines on the refund liability, and all of them to that account.
func checkRefunds(a *audit) error {
	liability := a.chart.Named(domain.RefundLiabilities).ID
	owed := map[domain.Currency]domain.Amount{}
	if err := eachRefund(a.tx, func(refund postedRefund) error {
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
			return faultf("%s holds %s, but the refunds still owe %s",
				domain.RefundLiabilities, currency.Of(owed[currency]-rest), currency.Of(owed[currency]))
		}
	}
	return nil
}

// checkExternalIDs proves that each refund can be found by its external id, which only its claim leads from.
func checkExternalIDs(a *audit) error {
	lost, err := sweepFirst[domain.Ref](a.tx, `
		SELECT id, external_id FROM refunds r WHERE business_id = $1 AND external_id IS NOT NULL AND NOT EXISTS (
			SELECT 1 FROM claims c WHERE c.business_id = $1 AND c.object_id = r.id
				AND c.name = '`+domain.ClaimName(domain.KindRefund, "")+`' || r.external_id)`)
	if lost == nil {
		return err
	}
	return faultf("%s has no claim on its external id, so a repeat would refund again", named("refund", *lost))
}

// eachRefund visits every refund, oldest first.
func eachRefund(tx *store.Tx, visit func(postedRefund) error) error {
	return eachCompleted(tx, store.Refunds, func(tx *store.Tx, found []trade.Refund) ([]postedRefund, error) {
		if _, err := tx.Journal(domain.KeysOf(found)...); err != nil {
			return nil, err
		}
		found, err := tx.WithParts(found)
		posted := make([]postedRefund, len(found))
		for i := 0; i < len(found) && err == nil; i++ {
			posted[i].Refund = found[i]
			posted[i].Journal, err = tx.Journal(found[i].ID)
		}
		return posted, err
	}, visit)
}

// liabilityOf is what the refund liability should hold for a refund.
func liabilityOf(refund trade.Refund) domain.Amount {
	if !refund.UnclaimedAt.IsZero() {
		return 0
	}
	return refund.Owed()
}

func refundFault(refund trade.Refund, format string, args ...any) error {
	return faultf("%s "+format, append([]any{named("refund", refund.Ref())}, args...)...)
}

func checkRefundParts(refund trade.Refund) error {
	of := refund.Currency.Of
	allocated := domain.Sum(refund.Allocations, func(a trade.Allocation) domain.Amount { return a.Amount })
	live := slices.DeleteFunc(slices.Clone(refund.Payments), func(p trade.RefundPayment) bool {
		return p.Status.HasEnded() || p.PaidTwice == p.Amount
	})
	// A stopped payment that is paid after all stands beside its replacement, and is always completed.
	underWay := slices.DeleteFunc(slices.Clone(live), func(p trade.RefundPayment) bool {
		return p.Status == trade.Completed
	})
	hasOnePayment := refund.IsFixed && refund.Kind != trade.FeeRefund
	isReissued := len(refund.Payments) > 1 && refund.Payments[0].Method == trade.MethodCheck
	switch {
	case allocated != refund.Amount:
		return refundFault(refund, "is %s, but its allocations add up to %s", of(refund.Amount), of(allocated))
	case refund.Committed() > refund.Amount:
		return refundFault(refund, "is %s, but its live payments add up to %s",
			of(refund.Amount), of(refund.Committed()))
	case len(live) > 0 && (refund.IsUndone() || !refund.UnclaimedAt.IsZero() || refund.Kind == trade.FeeRefund):
		return refundFault(refund, "cannot be paid, but has live payments of %s", of(refund.Committed()))
	case refund.IsDedicated && (len(refund.Allocations) != 1 || len(underWay) > 1):
		return refundFault(refund, "is dedicated, but has %d targets and %d live payments",
			len(refund.Allocations), len(underWay))
	case hasOnePayment && (len(refund.Payments) != 1 && !isReissued ||
		!refund.IsUndone() && refund.Committed() != refund.Amount):
		return refundFault(refund, "is of a charge or a balance, but does not have one payment for all of its %s",
			of(refund.Amount))
	case refund.Status != refund.DerivedStatus():
		return refundFault(refund, "is %s, but its payments make it %s", refund.Status, refund.DerivedStatus())
	}
	return nil
}

func checkRefundLines(refund postedRefund, liability domain.ID) error {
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
			held -= line.Amount
			byPart[entry.PartID] += line.Amount
		}
	}
	if owed := liabilityOf(refund.Refund); held != owed {
		return refundFault(refund.Refund, "still owes %s, but %s holds %s for it",
			of(owed), domain.RefundLiabilities, of(held))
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
	stray, err := firstStrayHold(a.tx)
	switch {
	case stray == nil:
		return err
	case stray.Found > stray.Expected:
		return faultf("refund %s is stopped by hold %s, which is not open on it", stray.DocumentID, stray.OtherID)
	}
	return faultf("refund %s is not stopped, though hold %s is open on it", stray.DocumentID, stray.OtherID)
}

// firstStrayHold finds a refund that names a hold (found) which is not open on
// it (expected), or the other way round. The hold is the other id.
func firstStrayHold(tx *store.Tx) (*difference, error) {
	return firstDifference(tx,
		"SELECT id, hold_id, currency, 1 FROM refunds WHERE business_id = $1 AND hold_id IS NOT NULL",
		[]string{
			"SELECT refund_id, id, currency, 1 FROM holds WHERE business_id = $1 AND refund_id IS NOT NULL " +
				"AND " + db.Is("status", trade.HoldOpen),
		})
}

func checkDeficits(a *audit) error {
	return a.tx.EachFunding(func(funding trade.Funding) error {
		a.counted()
		if uncovered := funding.Uncovered(); uncovered > 0 {
			return faultf("refunds or store credit of %s have lost %s of their funding, and no hold stops that",
				funding.PartyID, funding.Currency.Of(uncovered))
		}
		return nil
	})
}

// strayStatus is a payment whose status is not that of its last transition.
type strayStatus struct {
	PaymentID  domain.ID
	Status     trade.PaymentStatus
	Transition trade.PaymentStatus
}

func checkTransitions(a *audit) error {
	stray, err := firstStrayStatus(a.tx)
	if stray == nil {
		return err
	}
	return faultf("payment %s is %s, but its last transition is %s", stray.PaymentID, stray.Status,
		cmp.Or(stray.Transition, "missing"))
}

// firstStrayStatus finds such a refund payment or holder's payment, or nil.
func firstStrayStatus(tx *store.Tx) (*strayStatus, error) {
	const withLast = `SELECT id, status, (
		SELECT status FROM transitions t WHERE t.business_id = $1 AND t.payment_id = p.id
			ORDER BY t.id DESC LIMIT 1) AS last FROM `
	return sweepFirst[strayStatus](tx, `
		SELECT id, status, last FROM (`+withLast+`refund_payments p WHERE business_id = $1
			UNION ALL `+withLast+`holder_payments p WHERE business_id = $1) AS payments
		WHERE status IS DISTINCT FROM last ORDER BY id`)
}
