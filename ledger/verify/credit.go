package verify

import (
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(documentsStage, "credit accounts", inTurn(
		differs("document %s moved credit account %s by %s, but by its own figures that is %s", (*store.Tx).FirstWrongCreditDocument),
		differs("activity %s of credit account %s counts %s as given back, but its adjustments add up to %s", (*store.Tx).FirstWrongGivenBack),
		differs("refund %s gives back of fee %s %s, but its adjustment gives back %s", (*store.Tx).FirstWrongFeeRefund),
		checkUncleared))
	register(documentsStage, "store credit",
		differs("document %s took from the store credit of customer %s %s, but by its own figures that is %s", (*store.Tx).FirstWrongStoreCreditDocument))
	register(capsStage, "caps of credit accounts", inTurn(
		differs("activity %s of credit account %s had %s given back, but was only %s", (*store.Tx).FirstOverdrawnActivity),
		differs("refund %s of payment %s is %s, but that payment is only %s", (*store.Tx).FirstOverRefundedPayment),
		checkBalanceRefunds))
	register(capsStage, "caps of store credit", checkStoreCredit)
}

func checkUncleared(a *audit) error {
	return a.tx.EachUncleared(func(payment store.UnclearedListing) error {
		if slices.ContainsFunc(payment.Listed, func(listed domain.UnclearedPayment) bool {
			return listed.PaymentID == payment.PaymentID && listed.Amount == payment.Amount && listed.Until.Equal(payment.Until)
		}) {
			return nil
		}
		return faultf("payment %s is within its hold days until %s, but its credit account does not hold it", payment.PaymentID, payment.Until.Format(time.RFC3339))
	})
}

// clockSkew is how far the clock of the server that released a payment may be
// ahead of the one that then refunded it.
const clockSkew = time.Minute

// cappedEntries says what each entry does that may take no more than a holder is owed.
var cappedEntries = map[domain.EntryType]string{domain.EntryBalanceRefund: "refunded", domain.EntryUnclaimed: "moved as unclaimed"}

// checkBalanceRefunds replays each credit account, and holds each refund of
// its balance against the account as it stood then.
func checkBalanceRefunds(a *audit) error {
	var account domain.CreditAccount
	var last store.SubledgerLine
	return a.tx.EachSubledgerLine(domain.CreditReceivable, func(line store.SubledgerLine) error {
		a.counted()
		if line.PartyID != account.ID {
			account = domain.CreditAccount{Identity: domain.Identity{ID: line.PartyID}}
		}
		account.Uncleared = slices.DeleteFunc(account.Uncleared, func(payment domain.UnclearedPayment) bool {
			return payment.PaymentID == line.SourceID || !payment.Until.After(line.CreatedAt)
		})
		// A refund that is posted again for new tags has no movement, and was capped the first time.
		// So was one that a cancelled hold cut, which follows its own reversal.
		isCut := line.SourceID == last.SourceID && line.CreatedAt.Equal(last.CreatedAt) && line.Amount < -last.Amount
		last = line
		verb, left := cappedEntries[line.Type], account.Refundable(line.CreatedAt)
		if verb != "" && line.Movement != "" && !isCut && line.Amount > left {
			return faultf("entry %d %s %s of credit account %s, when %s was the most",
				line.EntryNumber, verb, line.Currency.Of(line.Amount), account.ID, line.Currency.Of(left))
		}
		if until := line.HoldEndsAt; line.Type == domain.EntryPayment && !until.IsZero() {
			if !line.HoldReleasedAt.IsZero() {
				until = line.HoldReleasedAt.Add(-clockSkew)
			}
			account.Uncleared = append(account.Uncleared, domain.UnclearedPayment{PaymentID: line.SourceID, Amount: -line.Amount, Until: until})
		}
		account.Balance += line.Amount
		return nil
	})
}

// checkStoreCredit replays each customer's store credit. An edit may take it
// below zero between its entries, which share their time of creation.
func checkStoreCredit(a *audit) error {
	var last store.SubledgerLine
	var credit domain.Amount
	settled := func() error {
		if credit >= 0 {
			return nil
		}
		return faultf("entry %d took the store credit of customer %s to %s", last.EntryNumber, last.PartyID, last.Currency.Of(credit))
	}
	if err := a.tx.EachSubledgerLine(domain.CustomerCredit, func(line store.SubledgerLine) error {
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
		credit, last = credit-line.Amount, line
		return nil
	}); err != nil {
		return err
	}
	return settled()
}
