package verify

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(clearingStage, "open items", inTurn(
		strays("item %s is not the line of entry %s that it stands for", (*store.Tx).FirstStrayItem),
		strays("the items that reversal %s cleared on account %s do not cancel out", (*store.Tx).FirstUncancelledItem),
		differs("document %s moved account %s by %s, but its items and bank lines make %s", (*store.Tx).FirstWrongItemTotal)))
	register(clearingStage, "matches", inTurn(
		differs("bank line %s has match %s for %s, but that match is for %s", (*store.Tx).FirstWrongMatchedLine),
		func(a *audit) error { return a.tx.EachMatch(a.checkMatch) },
		strays("import %s of bank account %s has other lines than it brought", (*store.Tx).FirstIncompleteImport)))
	register(clearingStage, "payouts", inTurn(
		func(a *audit) error { return a.tx.EachPayout(a.checkPayout) },
		differs("payout %s put an item on account %s of %s, but paid out %s", (*store.Tx).FirstWrongDeposit)))
	register(clearingStage, "settled payments", inTurn(
		strays("refund payment %s is not completed and held by %s, which cleared it", (*store.Tx).FirstUnheldPayment),
		strays("refund payment %s is held by the match or payout %s, which does not stand", (*store.Tx).FirstFalselyHeldPayment)))
	register(clearingStage, "ACH files", inTurn(
		differs("file %s of bank account %s has entries of %s, but a total of %s", (*store.Tx).FirstWrongACHFile),
		differs("refund payment %s counts as sent in file %s for %s, but that file sent %s", (*store.Tx).FirstWrongACHPayment),
		strays("refund payment %s has a trace number that file %s did not use up", (*store.Tx).FirstWrongTrace),
		strays("file %s of bank account %s has lost its content", (*store.Tx).FirstEmptyACHFile)))
}

// strays makes a fault of a store's Stray, if there is one. format is given its two ids.
func strays(format string, find func(*store.Tx) (*store.Stray, error)) func(*audit) error {
	return func(a *audit) error {
		stray, err := find(a.tx)
		if stray == nil {
			return err
		}
		return faultf(format, stray.ID, stray.OtherID)
	}
}

func (a *audit) checkMatch(c store.Clearing[domain.Match], line domain.BankLine) error {
	a.counted()
	match, of := c.Document, c.Document.Currency.Of
	switch explained := domain.ItemTotal(c.Items) + match.Difference; {
	case line.ID.IsZero():
		return faultf("match %s is of bank line %s, which no import holds", match.ID, match.LineID)
	case line.MatchID != match.ID || line.MatchedOn != match.Date:
		return faultf("match %s is dated %s, but its bank line does not count as matched from then", match.ID, match.Date)
	case explained != match.Amount:
		return faultf("match %s is of a line of %s, but its items and difference make %s", match.ID, of(match.Amount), of(explained))
	}
	return checkCleared(c, "match", match.Date)
}

func (a *audit) checkPayout(c store.Clearing[domain.Payout]) error {
	a.counted()
	payout, of := c.Document, c.Document.Currency.Of
	if sum := payout.SumWith(c.Items); sum != payout.Amount {
		return faultf("payout %s is of %s, but its parts make %s", payout.ID, of(payout.Amount), of(sum))
	}
	return checkCleared(c, "payout", payout.Date)
}

// checkCleared requires that a match or payout alone cleared its items, and on the day of its entry.
func checkCleared[T domain.Document](c store.Clearing[T], what string, day domain.Date) error {
	id := c.Document.Key()
	for _, item := range c.Items {
		if item.ClearedByID != id || item.ClearedOn != day {
			return faultf("%s %s holds item %s, which it did not clear on %s", what, id, item.ID, day)
		}
	}
	for _, entry := range c.Journal {
		if entry.Date != day {
			return faultf("%s %s is dated %s, but its entry %d on %s", what, id, day, entry.Number, entry.Date)
		}
	}
	return nil
}
