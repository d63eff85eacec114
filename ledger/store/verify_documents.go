package store

import (
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
)

// LostDocument is an entry whose source is not stored.
type LostDocument struct {
	EntryNumber int64
	Kind        domain.Kind
	DocumentID  domain.ID
}

// FirstLostDocument finds the first entry whose source is not stored, or nil.
func (tx *Tx) FirstLostDocument() (*LostDocument, error) {
	cases := ""
	for _, source := range []struct {
		kind  domain.Kind
		table *layout
	}{
		{domain.KindRefund, refunds.layout}, {domain.KindInvoice, invoices.layout}, {domain.KindInvoicePayment, invoicePayments.layout},
		{domain.KindHolderPayment, holderPayments.layout}, {domain.KindAdjustment, adjustments.layout},
		{domain.KindCardActivity, activities.layout}, {domain.KindFee, activities.layout},
		{domain.KindPaymentReturn, paymentReturns.layout}, {domain.KindCreditNote, creditNotes.layout},
		{domain.KindUnclaimed, unclaimedMoves.layout}, {domain.KindOpening, openings.layout},
		{domain.KindBankAccount, bankAccounts.layout}, {domain.KindMatch, matches.layout}, {domain.KindPayout, payouts.layout},
	} {
		cases += " WHEN '" + string(source.kind) + "' THEN " +
			"(SELECT 1 FROM " + source.table.name + " d WHERE d.business_id = $1 AND d.id = e.source_id)"
	}
	return sweepFirst[LostDocument](tx, `
		SELECT number, source_kind, source_id FROM entries e
		WHERE business_id = $1 AND CASE source_kind`+cases+` ELSE 1 END IS NULL ORDER BY number`)
}

// PostedRefund is a refund with all its entries.
type PostedRefund struct {
	domain.Refund
	Journal domain.Journal
}

// EachRefund visits every refund, oldest first.
func (tx *Tx) EachRefund(visit func(PostedRefund) error) error {
	return eachCompleted(tx, refunds, func(found []domain.Refund) ([]PostedRefund, error) {
		if _, err := tx.Journal(keysOf(found)...); err != nil {
			return nil, err
		}
		found, err := tx.withParts(found)
		posted := make([]PostedRefund, len(found))
		for i := 0; i < len(found) && err == nil; i++ {
			posted[i].Refund = found[i]
			posted[i].Journal, err = tx.Journal(found[i].ID)
		}
		return posted, err
	}, visit)
}

// StrayStatus is a payment whose status is not that of its last transition.
type StrayStatus struct {
	PaymentID  domain.ID
	Status     domain.PaymentStatus
	Transition domain.PaymentStatus
}

// FirstStrayStatus finds such a refund payment or holder's payment, or nil.
func (tx *Tx) FirstStrayStatus() (*StrayStatus, error) {
	const withLast = `SELECT id, status, (
		SELECT status FROM transitions t WHERE t.business_id = $1 AND t.payment_id = p.id ORDER BY t.id DESC LIMIT 1) AS last FROM `
	return sweepFirst[StrayStatus](tx, `
		SELECT id, status, last FROM (`+withLast+`refund_payments p WHERE business_id = $1
			UNION ALL `+withLast+`holder_payments p WHERE business_id = $1) AS payments
		WHERE status IS DISTINCT FROM last ORDER BY id`)
}

// FirstStrayHold finds a refund that names a hold (found) which is not open on
// it (expected), or the other way round. The hold is the other id.
func (tx *Tx) FirstStrayHold() (*Difference, error) {
	return tx.firstDifference("SELECT id, hold_id, currency, 1 FROM refunds WHERE business_id = $1 AND hold_id IS NOT NULL",
		[]string{"SELECT refund_id, id, currency, 1 FROM holds WHERE business_id = $1 AND refund_id IS NOT NULL AND status = 'OPEN'"})
}

// InvoiceHistory is an invoice with the order in which its money came and went.
type InvoiceHistory struct {
	InvoiceDetail
	Applied     []domain.Application   // of deleted payments too
	Returns     []domain.PaymentReturn // of its payments, reversed or not
	CreditNotes []domain.CreditNote    // those that stand
}

// EachInvoice visits every invoice, oldest first.
func (tx *Tx) EachInvoice(visit func(InvoiceHistory) error) error {
	paymentOf := func(a domain.Application) domain.ID { return a.PaymentID }
	return eachCompleted(tx, invoices, func(found []domain.Invoice) ([]InvoiceHistory, error) {
		creditNotesByInvoice.want(tx, keysOf(found)...)
		details, err := tx.invoiceDetails(found)
		if err != nil {
			return nil, err
		}
		histories := make([]InvoiceHistory, len(details))
		for i, detail := range details {
			histories[i] = InvoiceHistory{InvoiceDetail: detail, Applied: applicationsByInvoice.seen(tx, detail.ID)}
			histories[i].CreditNotes = slices.DeleteFunc(creditNotesByInvoice.seen(tx, detail.ID), domain.CreditNote.IsVoided)
			paymentReturnsByPayment.want(tx, idsOf(histories[i].Applied, paymentOf)...)
		}
		for i := 0; i < len(histories) && err == nil; i++ {
			histories[i].Returns, err = paymentReturnsByPayment.all(tx, idsOf(histories[i].Applied, paymentOf)...)
		}
		return histories, err
	}, visit)
}

// FirstWrongReceivable finds an invoice whose lines on accounts receivable
// (found) are not what is outstanding on it (expected), or nil.
func (tx *Tx) FirstWrongReceivable() (*Difference, error) {
	return tx.firstDifference("SELECT invoice_id, party_id, currency, amount FROM lines WHERE business_id = $1 AND account_id = $2", []string{`
		SELECT id, customer_id, currency, total - paid + returned + payment_refunds - credited - written_off
		FROM invoices WHERE business_id = $1 AND voided_at IS NULL`,
	}, tx.Book.Chart.Named(domain.AccountsReceivable).ID)
}

// postedBySource is the lines on the account $2, each under its entry's source.
const postedBySource = `
	SELECT e.source_id, l.party_id, l.currency, l.amount FROM lines l CROSS JOIN entries e
	WHERE l.business_id = $1 AND l.account_id = $2 AND e.business_id = l.business_id AND e.number = l.entry_number`

// postedByDocument leaves out the balances that were opened, which their load accounts for.
const postedByDocument = postedBySource + " AND e.source_kind <> 'opening'"

// standingUnclaimed is the moves to unclaimed property that were not claimed, but for the source that follows it.
const standingUnclaimed = "SELECT id, party_id, currency, amount FROM unclaimed_moves WHERE business_id = $1 AND claimed_at IS NULL AND source = "

// FirstWrongCreditDocument finds a document whose lines on its credit account
// (found) are not what it says (expected), or nil. A debit is positive.
func (tx *Tx) FirstWrongCreditDocument() (*Difference, error) {
	return tx.firstDifference(postedByDocument, []string{
		`SELECT id, credit_account_id, currency, CASE movement WHEN 'MERCHANT_REFUND' THEN -amount ELSE amount END
			FROM activities WHERE business_id = $1`,
		`SELECT id, credit_account_id, currency, -amount FROM holder_payments WHERE business_id = $1 AND status IN ('COMPLETED', 'REFUNDED')`,
		`SELECT id, credit_account_id, currency, amount FROM adjustments WHERE business_id = $1`,
		`SELECT id, party_id, currency, amount FROM refunds
			WHERE business_id = $1 AND kind IN ('CREDIT_BALANCE_REFUND', 'PAYMENT_REFUND') AND undone_at IS NULL`,
		standingUnclaimed + "'CREDIT_BALANCE'",
	}, tx.Book.Chart.Named(domain.CreditReceivable).ID)
}

// FirstWrongStoreCreditDocument finds a document whose lines on store credit
// (found) are not what it says (expected), or nil. A debit is positive.
func (tx *Tx) FirstWrongStoreCreditDocument() (*Difference, error) {
	const ofRefund = " CROSS JOIN refunds r WHERE part.business_id = $1 AND r.business_id = part.business_id AND r.id = part.refund_id " +
		"AND part.removed_at IS NULL AND r.undone_at IS NULL AND "
	return tx.firstDifference(postedByDocument, []string{
		"SELECT r.id, r.party_id, r.currency, -part.amount FROM refund_payments part" + ofRefund +
			"part.method = 'CREDIT_BALANCE' AND part.status IN ('SUBMITTED', 'COMPLETED')",
		"SELECT r.id, r.party_id, r.currency, part.amount FROM allocations part" + ofRefund + "part.target = 'STORE_CREDIT'",
		"SELECT id, customer_id, currency, amount FROM invoice_payments WHERE business_id = $1 AND method = 'CREDIT_BALANCE' AND deleted_at IS NULL",
		`SELECT r.id, r.customer_id, r.currency, -r.amount FROM payment_returns r CROSS JOIN invoice_payments p WHERE r.business_id = $1
			AND p.business_id = r.business_id AND p.id = r.payment_id AND p.method = 'CREDIT_BALANCE' AND r.reversed_at IS NULL`,
		standingUnclaimed + "'STORE_CREDIT'",
	}, tx.Book.Chart.Named(domain.CustomerCredit).ID)
}

// FirstWrongGivenBack finds an activity whose running sum (found) is not what
// its adjustments gave back (expected), or nil.
func (tx *Tx) FirstWrongGivenBack() (*Difference, error) {
	return tx.firstDifference("SELECT id, credit_account_id, currency, given_back FROM activities WHERE business_id = $1 AND given_back <> 0",
		[]string{"SELECT activity_id, credit_account_id, currency, -amount FROM adjustments WHERE business_id = $1 AND activity_id IS NOT NULL AND amount < 0"})
}

// FirstOverdrawnActivity finds an activity of which more was given back (found) than its amount (expected), or nil.
func (tx *Tx) FirstOverdrawnActivity() (*Difference, error) {
	return sweepFirst[Difference](tx,
		"SELECT id, credit_account_id, currency, given_back, amount FROM activities WHERE business_id = $1 AND given_back > amount ORDER BY id")
}

// FirstWrongFeeRefund finds a refund whose allocation to a fee (found) is not
// what its adjustment gave back (expected), or nil. The fee is the other id.
func (tx *Tx) FirstWrongFeeRefund() (*Difference, error) {
	return tx.firstDifference(`
		SELECT r.id, a.activity_id, r.currency, a.amount FROM allocations a CROSS JOIN refunds r
		WHERE a.business_id = $1 AND a.target = 'FEE' AND r.business_id = a.business_id AND r.id = a.refund_id`,
		[]string{"SELECT id, activity_id, currency, -amount FROM adjustments WHERE business_id = $1 AND movement = 'FEE_ADJUSTMENT' AND amount < 0"})
}

// FirstOverRefundedPayment finds a refund of a holder's payment (the other id)
// whose amount (found) is not the whole payment (expected), or nil.
func (tx *Tx) FirstOverRefundedPayment() (*Difference, error) {
	return sweepFirst[Difference](tx, `
		SELECT a.refund_id, p.id, p.currency, a.amount, p.amount FROM allocations a CROSS JOIN holder_payments p
		WHERE a.business_id = $1 AND p.business_id = a.business_id AND p.id = a.holder_payment_id AND a.amount > p.amount ORDER BY a.refund_id`)
}

// UnclearedListing is a holder's payment beside its account's list of uncleared payments.
type UnclearedListing struct {
	domain.UnclearedPayment
	Listed []domain.UnclearedPayment
}

// EachUncleared visits the payments that were within their hold days when they and their account last changed.
func (tx *Tx) EachUncleared(visit func(UnclearedListing) error) error {
	return sweep(tx, visit, `
		SELECT p.id, p.amount, p.hold_ends_at, a.uncleared FROM holder_payments p CROSS JOIN credit_accounts a
		WHERE p.business_id = $1 AND a.business_id = p.business_id AND a.id = p.credit_account_id AND p.status = 'COMPLETED'
			AND p.hold_released_at IS NULL AND p.hold_ends_at > p.updated_at AND p.hold_ends_at > a.updated_at`)
}

// SubledgerLine is a line on a control account, with what its caps depend on.
type SubledgerLine struct {
	PartyID     domain.ID
	Currency    domain.Currency
	Amount      domain.Amount
	EntryNumber int64
	Type        domain.EntryType
	Movement    domain.Movement
	SourceID    domain.ID
	CreatedAt   time.Time

	// Of the holder's payment that is its source, if one is.
	HoldEndsAt     time.Time
	HoldReleasedAt time.Time
}

// EachSubledgerLine visits a control account's lines: by party and currency, and in the order of posting.
func (tx *Tx) EachSubledgerLine(stableName string, visit func(SubledgerLine) error) error {
	return sweep(tx, visit, `
		SELECT l.party_id, l.currency, l.amount, e.number, e.type, e.movement, e.source_id, e.created_at, p.hold_ends_at, p.hold_released_at
		FROM lines l CROSS JOIN entries e LEFT JOIN holder_payments p ON p.business_id = e.business_id AND p.id = e.source_id
		WHERE l.business_id = $1 AND l.account_id = $2 AND e.business_id = l.business_id AND e.number = l.entry_number
		ORDER BY l.party_id, l.currency, l.entry_number, l.position`, tx.Book.Chart.Named(stableName).ID)
}
