package verify

import (
	"github.com/contraledger/contra/domain"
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
			return faultf("closing %s follows a close through %q, but the record before it says %q", closing.ID, closing.WasThrough, closedThrough)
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
	switch hash, err := tx.EntryHash(closing.EntryNumber); {
	case err != nil:
		return err
	case hash != closing.Hash:
		return faultf("history up to entry %d is not what closing %s recorded", closing.EntryNumber, closing.ID)
	case closing.Through == "":
		return nil
	}
	switch late, err := tx.FirstEntryDatedBy(closing.Through, closing.EntryNumber, stoodUntil); {
	case err != nil:
		return err
	case late != 0:
		return faultf("entry %d was posted into the period closed through %s", late, closing.Through)
	case closing.Action != domain.Closed:
		return nil
	}
	return checkClosingBalances(tx, closing)
}

// checkClosingBalances may rest on the daily totals, which an earlier stage has proved.
func checkClosingBalances(tx *store.Tx, closing domain.Closing) error {
	totals, err := tx.AccountTotals(store.TotalsFilter{Dates: store.DateRange{Through: closing.Through}})
	if err != nil {
		return err
	}
	since, err := tx.TotalsAfter(closing.EntryNumber, closing.Through)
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
