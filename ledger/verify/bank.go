package verify

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(clearingStage, "open items", inTurn(
		strays("item %s is not the line of entry %s that it stands for", firstStrayItem),
		strays("the items that reversal %s cleared on account %s do not cancel out", firstUncancelledItem),
		differs("document %s moved account %s by %s, but its items and bank lines make %s", firstWrongItemTotal)))
	register(clearingStage, "matches", inTurn(
		differs("bank line %s has match %s for %s, but that match is for %s", firstWrongMatchedLine),
		func(a *audit) error { return EachMatch(a.tx, a.checkMatch) },
		strays("import %s of bank account %s has other lines than it brought", firstIncompleteImport)))
	register(clearingStage, "payouts", inTurn(
		func(a *audit) error {
			return eachCompleted(a.tx, store.Payouts,
				func(tx *store.Tx, found []banking.Payout) ([]Clearing[banking.Payout], error) {
					return clearingsOf(tx, found, func(payout banking.Payout) ([]domain.ID, bool) {
						return payout.ItemIDs, payout.VoidedOn == ""
					})
				}, a.checkPayout)
		},
		differs("payout %s put an item on account %s of %s, but paid out %s", firstWrongDeposit)))
	register(clearingStage, "settled payments", inTurn(
		strays("refund payment %s is not completed and held by %s, which cleared it", firstUnheldPayment),
		strays("refund payment %s is held by the match or payout %s, which does not stand", firstFalselyHeldPayment)))
	register(clearingStage, "ACH files", inTurn(
		differs("file %s of bank account %s has entries of %s, but a total of %s", firstWrongFile),
		differs("refund payment %s counts as sent in file %s for %s, but that file sent %s", firstWrongACHPayment),
		strays("refund payment %s has a trace number that file %s did not use up", firstWrongTrace),
		strays("file %s of bank account %s has lost its content", firstEmptyFile)))
}

// stray is a row that disagrees with another.
type stray struct{ ID, OtherID domain.ID }

// strays makes a fault of a stray row, if there is one. format is given its two ids.
func strays(format string, find func(*store.Tx) (*stray, error)) func(*audit) error {
	return func(a *audit) error {
		stray, err := find(a.tx)
		if stray == nil {
			return err
		}
		return faultf(format, stray.ID, stray.OtherID)
	}
}

// Clearing is a standing match or payout with what it rests on.
type Clearing[T any] struct {
	Document T
	Items    []banking.OpenItem // those of its items that exist
	Journal  domain.Journal
}

func (a *audit) checkMatch(c Clearing[banking.Match], line banking.BankLine) error {
	a.counted()
	match := c.Document
	of := c.Document.Currency.Of
	switch explained := banking.ItemTotal(c.Items) + match.Difference; {
	case line.ID.IsZero():
		return faultf("match %s is of bank line %s, which no import holds", match.ID, match.LineID)
	case line.MatchID != match.ID || line.MatchedOn != match.Date:
		return faultf("match %s is dated %s, but its bank line does not count as matched from then",
			match.ID, match.Date)
	case explained != match.Amount:
		return faultf("match %s is of a line of %s, but its items and difference make %s",
			match.ID, of(match.Amount), of(explained))
	}
	return cmp.Or(a.checkSplit(match), checkCleared(c, "match", match.Date))
}

// checkSplit requires that lines which were matched together still are.
func (a *audit) checkSplit(match banking.Match) error {
	lines, err := store.BankLinesByID.All(a.tx, match.LineIDs...)
	if err != nil {
		return err
	}
	others, err := store.MatchesByID.All(a.tx,
		domain.IDsOf(lines, func(line banking.BankLine) domain.ID { return line.MatchID })...)
	others = slices.DeleteFunc(others, func(other banking.Match) bool {
		return !slices.Equal(other.LineIDs, match.LineIDs)
	})
	if err == nil && len(others) != len(match.LineIDs) {
		return faultf("match %s is one of %d that were made together, but %d of them stand",
			match.ID, len(match.LineIDs), len(others))
	}
	return err
}

func (a *audit) checkPayout(c Clearing[banking.Payout]) error {
	a.counted()
	payout := c.Document
	of := c.Document.Currency.Of
	if sum := payout.SumWith(c.Items); sum != payout.Amount {
		return faultf("payout %s is of %s, but its parts make %s", payout.ID, of(payout.Amount), of(sum))
	}
	return checkCleared(c, "payout", payout.Date)
}

// checkCleared requires that a match or payout alone cleared its items, and on the day of its entry.
func checkCleared[T domain.Document](c Clearing[T], what string, day domain.Date) error {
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

// firstStrayItem finds an item that is not a copy of its journal line, or nil. The other id is its entry's.
func firstStrayItem(tx *store.Tx) (*stray, error) {
	return sweepFirst[stray](tx, `
		SELECT id, entry_id FROM open_items i WHERE business_id = $1 AND NOT EXISTS (SELECT 1 FROM lines l
			WHERE l.business_id = $1 AND l.entry_number = i.entry_number AND l.position = i.position
				AND l.account_id = i.account_id AND l.currency = i.currency AND l.amount = i.amount
				AND l.date = i.date)`)
}

// firstWrongItemTotal finds a document whose lines on a clearing or bank
// account (found) are not its own items, less those that it cleared, plus the
// bank line that it matched (expected), or nil. The other id is the account's.
func firstWrongItemTotal(tx *store.Tx) (*difference, error) {
	return firstDifference(tx, `
		SELECT e.source_id, a.id, l.currency, l.amount FROM accounts a CROSS JOIN lines l CROSS JOIN entries e
		WHERE a.business_id = $1 AND `+db.Is("a.purpose", domain.ForClearing, domain.ForBank)+`
			AND l.business_id = a.business_id AND l.account_id = a.id
			AND e.business_id = l.business_id AND e.number = l.entry_number
			AND (`+db.IsNot("a.purpose", domain.ForBank)+`
				OR `+db.IsNot("e.source_kind", opening.KindOpening, banking.KindBankAccount)+`)`,
		[]string{
			"SELECT source_id, account_id, currency, amount FROM open_items WHERE business_id = $1",
			"SELECT cleared_by_id, account_id, currency, -amount FROM open_items WHERE business_id = $1 " +
				"AND " + db.IsNot("cleared_by", domain.EntryReversal),
			"SELECT match_id, bank_account_id, currency, amount FROM bank_lines WHERE business_id = $1 " +
				"AND match_id IS NOT NULL",
		})
}

// firstUncancelledItem finds a reversal whose cleared items do not cancel out
// on one day, or nil. The other id is their account's.
func firstUncancelledItem(tx *store.Tx) (*stray, error) {
	return sweepFirst[stray](tx, `
		SELECT cleared_by_id, account_id FROM open_items
		WHERE business_id = $1 AND `+db.Is("cleared_by", domain.EntryReversal)+`
		GROUP BY cleared_by_id, account_id, cleared_on HAVING sum(amount) <> 0`)
}

// firstWrongMatchedLine finds a bank line that is marked as matched (found)
// otherwise than its standing match says (expected), or nil. The other id is the match's.
func firstWrongMatchedLine(tx *store.Tx) (*difference, error) {
	return firstDifference(tx,
		"SELECT id, match_id, currency, amount FROM bank_lines WHERE business_id = $1 AND match_id IS NOT NULL",
		[]string{"SELECT line_id, id, currency, amount FROM matches WHERE business_id = $1 AND undone_on IS NULL"})
}

func clearingsOf[T domain.Document](
	tx *store.Tx, found []T, itemsOf func(T) (ids []domain.ID, stands bool),
) (all []Clearing[T], _ error) {
	for _, document := range found {
		ids, _ := itemsOf(document)
		store.ItemsByID.Want(tx, ids...)
	}
	if _, err := tx.Journal(domain.KeysOf(found)...); err != nil {
		return nil, err
	}
	for _, document := range found {
		ids, stands := itemsOf(document)
		if !stands {
			continue
		}
		items, err := tx.Items(ids...)
		if err != nil {
			return nil, err
		}
		journal, err := tx.Journal(document.Key())
		if err != nil {
			return nil, err
		}
		all = append(all, Clearing[T]{document, items, journal})
	}
	return all, nil
}

// EachMatch visits every standing match with its line, oldest first.
func EachMatch(tx *store.Tx, visit func(Clearing[banking.Match], banking.BankLine) error) error {
	return eachCompleted(tx, store.Matches,
		func(tx *store.Tx, found []banking.Match) ([]Clearing[banking.Match], error) {
			tx.WantBankLines(domain.IDsOf(found, func(match banking.Match) domain.ID { return match.LineID })...)
			return clearingsOf(tx, found, func(match banking.Match) ([]domain.ID, bool) {
				return match.ItemIDs, match.UndoneOn == ""
			})
		}, func(match Clearing[banking.Match]) error {
			line, err := tx.BankLine(match.Document.LineID)
			if domain.Refused(err, domain.CodeNotFound) {
				line, err = banking.BankLine{}, nil
			}
			if err != nil {
				return err
			}
			return visit(match, line)
		})
}

// firstWrongDeposit finds a payout whose own item (found) is not what it paid out (expected), or nil.
// The other id is its account's.
func firstWrongDeposit(tx *store.Tx) (*difference, error) {
	return firstDifference(tx,
		"SELECT source_id, account_id, currency, amount FROM open_items WHERE business_id = $1 AND "+
			db.Is("kind", banking.ItemPayout)+" AND "+db.IsNot("coalesce(cleared_by, '')", domain.EntryReversal),
		[]string{"SELECT id, account_id, currency, amount FROM payouts WHERE business_id = $1 AND voided_on IS NULL"})
}

// firstUnheldPayment finds a refund payment that does not know of the match or
// payout that cleared its item, and so could be deleted, or nil. The other id is that one's.
func firstUnheldPayment(tx *store.Tx) (*stray, error) {
	return sweepFirst[stray](tx, `
		SELECT p.id, i.cleared_by_id FROM open_items i CROSS JOIN refund_payments p
		WHERE i.business_id = $1 AND `+db.Is("i.kind", banking.ItemRefundPayment)+`
			AND `+db.IsNot("i.cleared_by", domain.EntryReversal)+`
			AND p.business_id = i.business_id AND p.id = i.document_id
			AND (coalesce(CASE WHEN `+db.Is("i.cleared_by", domain.EntryMatch)+` THEN p.match_id
					ELSE p.payout_id END, p.id) <> i.cleared_by_id
				OR `+db.IsNot("p.status", trade.Completed, trade.Returned)+`)`)
}

// firstFalselyHeldPayment finds a refund payment that names a match or payout that does not stand, or nil.
func firstFalselyHeldPayment(tx *store.Tx) (*stray, error) {
	return sweepFirst[stray](tx, `
		SELECT id, match_id FROM refund_payments p WHERE business_id = $1 AND match_id IS NOT NULL
			AND NOT EXISTS (SELECT 1 FROM matches m WHERE m.business_id = $1 AND m.id = p.match_id
			AND m.undone_on IS NULL)
		UNION ALL SELECT id, payout_id FROM refund_payments p WHERE business_id = $1 AND payout_id IS NOT NULL
			AND NOT EXISTS (SELECT 1 FROM payouts o WHERE o.business_id = $1 AND o.id = p.payout_id
			AND o.voided_on IS NULL)`)
}

// firstIncompleteImport finds an import that has other lines than it counted, or nil. The other id is its account's.
func firstIncompleteImport(tx *store.Tx) (*stray, error) {
	return sweepFirst[stray](tx, `
		SELECT id, bank_account_id FROM bank_imports i
		WHERE business_id = $1 AND `+db.IsNot("status", banking.ImportStaging)+`
			AND (imported, net) <> (SELECT count(*), `+db.Sum("amount")+` FROM bank_lines l
				WHERE l.business_id = $1 AND l.import_id = i.id)`)
}
