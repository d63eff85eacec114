package verify

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() { register(documentsStage, "closes", checkClosings) }

// checkClosings proves each recorded close against the journal, and that
// nothing was posted into its period for as long as it stood.
func checkClosings(a *audit) error {
	history, err := a.tx.ClosingHistory()
	if err != nil {
		return err
	}
	var closedThrough domain.Date
	for i, closing := range history {
		if closing.WasThrough != closedThrough {
			return faultf("closing %s follows a close through %q, but the record before it says %q",
				closing.ID, closing.WasThrough, closedThrough)
		}
		closedThrough = closing.Through
		stoodUntil := a.tx.Book.Head.EntryNumber
		if i+1 < len(history) {
			stoodUntil = history[i+1].EntryNumber
		}
		if err := checkClosing(a.tx, closing, stoodUntil); err != nil {
			return err
		}
	}
	if locked := a.tx.Book.Head.ClosedThrough; locked != closedThrough {
		return faultf("the book is locked through %q, but its recorded closes say %q", locked, closedThrough)
	}
	return nil
}

func checkClosing(tx *store.Tx, closing domain.Closing, stoodUntil int64) error {
	switch hash, err := findEntryHash(tx, closing.EntryNumber); {
	case err != nil:
		return err
	case hash != closing.Hash:
		return faultf("history up to entry %d is not what closing %s recorded", closing.EntryNumber, closing.ID)
	case closing.Through == "":
		return nil
	}
	switch late, err := firstEntryDatedBy(tx, closing.Through, closing.EntryNumber, stoodUntil); {
	case err != nil:
		return err
	case late != 0:
		return faultf("entry %d was posted into the period closed through %s", late, closing.Through)
	case closing.Action != domain.Closed:
		return nil
	}
	return checkClosingBalances(tx, closing)
}

// findEntryHash is the stored hash of an entry, or none if there is no such entry.
func findEntryHash(tx *store.Tx, number int64) (domain.Hash, error) {
	found, err := store.EntriesByNumber.All(tx, number)
	if len(found) == 0 {
		return domain.Hash{}, err
	}
	return found[0].Hash, err
}

// firstEntryDatedBy is the number of the first entry within some numbers that is dated on or before a day, or 0.
func firstEntryDatedBy(tx *store.Tx, date domain.Date, after, through int64) (number int64, err error) {
	err = tx.From(store.Entries).Where("number > ? AND number <= ? AND date <= ?", after, through, date).
		Select("coalesce(min(number), 0)").Scan(&number).Error
	return number, err
}

// checkClosingBalances may rest on the daily totals, which an earlier stage has proved.
func checkClosingBalances(tx *store.Tx, closing domain.Closing) error {
	totals, err := tx.AccountTotals(store.TotalsFilter{Dates: db.DateRange{Through: closing.Through}})
	if err != nil {
		return err
	}
	since, err := totalsAfter(tx, closing.EntryNumber, closing.Through)
	if err != nil {
		return err
	}
	type key struct {
		account  domain.ID
		currency domain.Currency
	}
	excess := map[key]domain.Amount{}
	for _, balance := range closing.Balances {
		excess[key{balance.AccountID, balance.Currency}] += balance.Balance
	}
	for _, total := range totals {
		excess[key{total.AccountID, total.Currency}] -= total.Net()
	}
	for _, total := range since {
		excess[key{total.AccountID, total.Currency}] += total.Net()
	}
	for at, amount := range excess {
		if amount != 0 {
			return faultf("the trial balance recorded through %s differs from the journal by %s on %s",
				closing.Through, at.currency.Of(amount), tx.Book.Chart.Account(at.account).Name)
		}
	}
	return nil
}

// totalsAfter is all that the entries after some number moved on or before a day.
func totalsAfter(tx *store.Tx, entry int64, date domain.Date) (totals []store.AccountTotal, err error) {
	query := tx.From(store.Lines).Where("entry_number > ? AND date <= ?", entry, date).
		Select("account_id, currency, " + store.LineSides).Group("account_id, currency")
	err = db.EachRow(query, func(total store.AccountTotal) error {
		totals = append(totals, total)
		return nil
	})
	return totals, err
}
