package verify

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(documentsStage, "unapplied payments", inTurn(
		differs("payment %s of customer %s counts %s as refunded, but its refunds add up to %s",
			firstWrongUnappliedRefunds),
		differs("payment %s of customer %s counts %s as returned, but its returns add up to %s",
			firstWrongUnappliedReturns),
		differs("return %s of customer %s has %s in "+domain.DueFromPayees+", but says that %s is due", firstWrongDue)))
}

// standingReturns is the returns that were not reversed, named "r", but for a condition on their payments, named "p".
const standingReturns = ` FROM payment_returns r CROSS JOIN invoice_payments p WHERE r.business_id = $1
	AND p.business_id = r.business_id AND p.id = r.payment_id AND r.reversed_at IS NULL AND `

// firstWrongDue finds a return whose lines on what is due from payees (found) are not what it says (expected), or nil.
func firstWrongDue(tx *store.Tx) (*difference, error) {
	return firstDifference(tx, postedBySource+" AND "+db.Is("e.source_kind", trade.KindPaymentReturn),
		[]string{"SELECT id, customer_id, currency, due FROM payment_returns WHERE business_id = $1 AND due <> 0"},
		tx.Book.Chart.Named(domain.DueFromPayees).ID)
}

// firstWrongUnappliedRefunds finds a payment with no invoice whose running sum (found) is not its refunds', or nil.
func firstWrongUnappliedRefunds(tx *store.Tx) (*difference, error) {
	return firstDifference(tx,
		"SELECT id, customer_id, currency, refunded FROM invoice_payments WHERE business_id = $1 AND refunded <> 0",
		[]string{`SELECT a.invoice_payment_id, r.party_id, r.currency, a.amount FROM allocations a CROSS JOIN refunds r
			WHERE a.business_id = $1 AND r.business_id = a.business_id AND r.id = a.refund_id
				AND a.invoice_payment_id IS NOT NULL AND a.removed_at IS NULL AND r.undone_at IS NULL
				AND ` + db.Is("a.target", trade.OnStoreCredit)})
}

// firstWrongUnappliedReturns finds a payment with no invoice whose running sum (found) is not its returns', or nil.
func firstWrongUnappliedReturns(tx *store.Tx) (*difference, error) {
	return firstDifference(tx,
		"SELECT id, customer_id, currency, returned FROM invoice_payments WHERE business_id = $1 AND returned <> 0",
		[]string{"SELECT p.id, r.customer_id, r.currency, r.amount" + standingReturns + "p.unapplied"})
}
