package verify

import (
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(documentsStage, "credit accounts", inTurn(
		differs("document %s moved credit account %s by %s, but by its own figures that is %s",
			firstWrongCreditDocument),
		differs("activity %s of credit account %s counts %s as given back, but its adjustments add up to %s",
			firstWrongGivenBack),
		differs("refund %s gives back of fee %s %s, but its adjustment gives back %s", firstWrongFeeRefund),
		checkUncleared))
	register(documentsStage, "store credit",
		differs("document %s took from the store credit of customer %s %s, but by its own figures that is %s",
			firstWrongStoreCreditDocument))
	register(capsStage, "caps of credit accounts", inTurn(
		differs("activity %s of credit account %s had %s given back, but was only %s", firstOverdrawnActivity),
		differs("refund %s of payment %s is %s, but that payment is only %s", firstOverRefundedPayment),
		checkBalanceRefunds))
	register(capsStage, "caps of store credit", checkStoreCredit)
}

// unclearedListing is a holder's payment beside its account's list of uncleared payments.
type unclearedListing struct {
	trade.UnclearedPayment
	Listed []trade.UnclearedPayment
}

func checkUncleared(a *audit) error {
	return eachUncleared(a.tx, func(payment unclearedListing) error {
		if slices.ContainsFunc(payment.Listed, func(listed trade.UnclearedPayment) bool {
			return listed.PaymentID == payment.PaymentID && listed.Amount == payment.Amount &&
				listed.Until.Equal(payment.Until)
		}) {
			return nil
		}
		return faultf("payment %s is within its hold days until %s, but its credit account does not hold it",
			payment.PaymentID, payment.Until.Format(time.RFC3339))
	})
}

// eachUncleared visits the payments that were within their hold days when they and their account last changed.
func eachUncleared(tx *store.Tx, visit func(unclearedListing) error) error {
	return sweep(tx, visit, `
		SELECT p.id, p.amount, p.hold_ends_at, a.uncleared FROM holder_payments p CROSS JOIN credit_accounts a
		WHERE p.business_id = $1 AND a.business_id = p.business_id AND a.id = p.credit_account_id
			AND `+db.Is("p.status", trade.Completed)+`
			AND p.hold_released_at IS NULL AND p.hold_ends_at > p.updated_at AND p.hold_ends_at > a.updated_at`)
}

// clockSkew is how far the clock of the server that released a payment may be
// ahead of the one that then refunded it.
const clockSkew = time.Minute

// cappedEntries says what each entry does that may take no more than a holder is owed.
var cappedEntries = map[domain.EntryType]string{
	domain.EntryBalanceRefund: "refunded", domain.EntryUnclaimed: "moved as unclaimed",
}

// subledgerLine is a line on a control account, with what its caps depend on.
type subledgerLine struct {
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

// checkBalanceRefunds replays each credit account, and holds each refund of
// its balance against the account as it stood then.
func checkBalanceRefunds(a *audit) error {
	var account trade.CreditAccount
	var last subledgerLine
	return eachSubledgerLine(a.tx, domain.CreditReceivable, func(line subledgerLine) error {
		a.counted()
		if line.PartyID != account.ID {
			account = trade.CreditAccount{Identity: domain.Identity{ID: line.PartyID}}
		}
		account.Uncleared = slices.DeleteFunc(account.Uncleared, func(payment trade.UnclearedPayment) bool {
			return payment.PaymentID == line.SourceID || !payment.Until.After(line.CreatedAt)
		})
		// A refund that is posted again for new tags has no movement, and was capped the first time.
		// So was one that a cancelled hold cut, which follows its own reversal.
		isCut := line.SourceID == last.SourceID && line.CreatedAt.Equal(last.CreatedAt) && line.Amount < -last.Amount
		last = line
		verb := cappedEntries[line.Type]
		left := account.Refundable(line.CreatedAt)
		if verb != "" && line.Movement != "" && !isCut && line.Amount > left {
			return faultf("entry %d %s %s of credit account %s, when %s was the most",
				line.EntryNumber, verb, line.Currency.Of(line.Amount), account.ID, line.Currency.Of(left))
		}
		if until := line.HoldEndsAt; line.Type == domain.EntryPayment && !until.IsZero() {
			if !line.HoldReleasedAt.IsZero() {
				until = line.HoldReleasedAt.Add(-clockSkew)
			}
			account.Uncleared = append(account.Uncleared, trade.UnclearedPayment{
				PaymentID: line.SourceID, Amount: -line.Amount, Until: until,
			})
		}
		account.Balance += line.Amount
		return nil
	})
}

// eachSubledgerLine visits a control account's lines: by party and currency, and in the order of posting.
func eachSubledgerLine(tx *store.Tx, stableName string, visit func(subledgerLine) error) error {
	return sweep(tx, visit, `
		SELECT l.party_id, l.currency, l.amount, e.number, e.type, e.movement, e.source_id, e.created_at,
			p.hold_ends_at, p.hold_released_at
		FROM lines l CROSS JOIN entries e LEFT JOIN holder_payments p ON p.business_id = e.business_id
			AND p.id = e.source_id
		WHERE l.business_id = $1 AND l.account_id = $2 AND e.business_id = l.business_id AND e.number = l.entry_number
		ORDER BY l.party_id, l.currency, l.entry_number, l.position`, tx.Book.Chart.Named(stableName).ID)
}

// checkStoreCredit replays each customer's store credit. An edit may take it
// below zero between its entries, which share their time of creation.
func checkStoreCredit(a *audit) error {
	var last subledgerLine
	var credit domain.Amount
	settled := func() error {
		if credit >= 0 {
			return nil
		}
		return faultf("entry %d took the store credit of customer %s to %s", last.EntryNumber, last.PartyID,
			last.Currency.Of(credit))
	}
	if err := eachSubledgerLine(a.tx, domain.CustomerCredit, func(line subledgerLine) error {
		a.counted()
		same := line.PartyID == last.PartyID && line.Currency == last.Currency
		if !same || !line.CreatedAt.Equal(last.CreatedAt) {
			if err := settled(); err != nil {
				return err
			}
		}
		if !same {
			credit = 0
		}
		credit -= line.Amount
		last = line
		return nil
	}); err != nil {
		return err
	}
	return settled()
}

// postedByDocument leaves out the balances that were opened, which their load accounts for.
var postedByDocument = postedBySource + " AND " + db.IsNot("e.source_kind", opening.KindOpening)

// standingUnclaimed is the moves to unclaimed property that were not claimed, but for the source that follows it.
const standingUnclaimed = "SELECT id, party_id, currency, amount FROM unclaimed_moves WHERE business_id = $1 " +
	"AND claimed_at IS NULL AND "

// firstWrongCreditDocument finds a document whose lines on its credit account
// (found) are not what it says (expected), or nil. A debit is positive.
func firstWrongCreditDocument(tx *store.Tx) (*difference, error) {
	return firstDifference(tx, postedByDocument, []string{
		`SELECT id, credit_account_id, currency,
			CASE WHEN ` + db.Is("movement", domain.MoveMerchantRefund) + ` THEN -amount ELSE amount END
			FROM activities WHERE business_id = $1`,
		`SELECT id, credit_account_id, currency, -amount FROM holder_payments
			WHERE business_id = $1 AND ` + db.Is("status", trade.ReceivedStatuses...),
		`SELECT id, credit_account_id, currency, amount FROM adjustments WHERE business_id = $1`,
		`SELECT id, party_id, currency, amount FROM refunds
			WHERE business_id = $1 AND ` + db.Is("kind", trade.PaidOutKinds...) + ` AND undone_at IS NULL`,
		standingUnclaimed + db.Is("source", trade.UnclaimedBalance),
	}, tx.Book.Chart.Named(domain.CreditReceivable).ID)
}

// firstWrongStoreCreditDocument finds a document whose lines on store credit
// (found) are not what it says (expected), or nil. A debit is positive.
func firstWrongStoreCreditDocument(tx *store.Tx) (*difference, error) {
	const ofRefund = " CROSS JOIN refunds r WHERE part.business_id = $1 AND r.business_id = part.business_id " +
		"AND r.id = part.refund_id AND part.removed_at IS NULL AND r.undone_at IS NULL AND "
	return firstDifference(tx, postedByDocument, []string{
		"SELECT r.id, r.party_id, r.currency, -part.amount FROM refund_payments part" + ofRefund +
			db.Is("part.method", trade.MethodStoreCredit) + " AND " + db.Is("part.status", trade.SentStatuses...),
		"SELECT r.id, r.party_id, r.currency, part.amount FROM allocations part" + ofRefund +
			db.Is("part.target", trade.OnStoreCredit),
		"SELECT id, customer_id, currency, amount FROM invoice_payments WHERE business_id = $1 " +
			"AND deleted_at IS NULL AND " + db.Is("method", trade.MethodStoreCredit),
		"SELECT id, customer_id, currency, -amount FROM invoice_payments WHERE business_id = $1 " +
			"AND deleted_at IS NULL AND unapplied",
		"SELECT r.id, r.customer_id, r.currency, -r.amount" + standingReturns +
			db.Is("p.method", trade.MethodStoreCredit),
		"SELECT r.id, r.customer_id, r.currency, r.amount - r.due" + standingReturns + "p.unapplied",
		standingUnclaimed + db.Is("source", trade.UnclaimedCredit),
	}, tx.Book.Chart.Named(domain.CustomerCredit).ID)
}

// firstWrongGivenBack finds an activity whose running sum (found) is not what
// its adjustments gave back (expected), or nil.
func firstWrongGivenBack(tx *store.Tx) (*difference, error) {
	return firstDifference(tx,
		"SELECT id, credit_account_id, currency, given_back FROM activities WHERE business_id = $1 AND given_back <> 0",
		[]string{
			"SELECT activity_id, credit_account_id, currency, -amount FROM adjustments WHERE business_id = $1 " +
				"AND activity_id IS NOT NULL AND amount < 0",
		})
}

// firstOverdrawnActivity finds an activity of which more was given back (found) than its amount (expected), or nil.
func firstOverdrawnActivity(tx *store.Tx) (*difference, error) {
	return sweepFirst[difference](tx,
		"SELECT id, credit_account_id, currency, given_back, amount FROM activities WHERE business_id = $1 "+
			"AND given_back > amount ORDER BY id")
}

// firstWrongFeeRefund finds a refund whose allocation to a fee (found) is not
// what its adjustment gave back (expected), or nil. The fee is the other id.
func firstWrongFeeRefund(tx *store.Tx) (*difference, error) {
	return firstDifference(tx, `
		SELECT r.id, a.activity_id, r.currency, a.amount FROM allocations a CROSS JOIN refunds r
		WHERE a.business_id = $1 AND `+db.Is("a.target", trade.OnFee)+`
			AND r.business_id = a.business_id AND r.id = a.refund_id`,
		[]string{
			"SELECT id, activity_id, currency, -amount FROM adjustments WHERE business_id = $1 " +
				"AND amount < 0 AND " + db.Is("movement", domain.MoveFeeAdjustment),
		})
}

// firstOverRefundedPayment finds a refund of a holder's payment (the other id)
// whose amount (found) is more than that payment (expected), or nil.
func firstOverRefundedPayment(tx *store.Tx) (*difference, error) {
	return sweepFirst[difference](tx, `
		SELECT a.refund_id, p.id, p.currency, a.amount, p.amount FROM allocations a CROSS JOIN holder_payments p
		WHERE a.business_id = $1 AND p.business_id = a.business_id AND p.id = a.holder_payment_id
			AND a.amount > p.amount ORDER BY a.refund_id`)
}
