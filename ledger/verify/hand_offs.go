package verify

import (
	"sort"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/handoff"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() { register(documentsStage, "hand-offs", checkHandOffs) }

// checkHandOffs gives each line of the journal to the first hand-off that reaches it, and proves
// each hand-off's totals and files against its lines. So together they equal the trial balance.
func checkHandOffs(a *audit) error {
	all, err := store.HandOffs.Find(a.tx.From(store.HandOffs).Order("number"))
	if err != nil || len(all) == 0 {
		return err
	}
	var last handoff.HandOff
	for _, next := range all {
		if next.Number != last.Number+1 || next.EndDate < last.EndDate || next.ThroughEntry < last.ThroughEntry ||
			next.ThroughEntry > a.tx.Book.Head.EntryNumber {
			return faultf("hand-off %d, through %s and entry %d, cannot follow hand-off %d",
				next.Number, next.EndDate, next.ThroughEntry, last.Number)
		}
		if err := checkHandOffFiles(a.tx, next); err != nil {
			return err
		}
		last = next
	}
	return checkHandOffTotals(a, all)
}

func checkHandOffFiles(tx *store.Tx, handOff handoff.HandOff) error {
	found, err := store.HandOffContents.Find(tx.From(store.HandOffContents).Where("id = ?", handOff.ID))
	if err != nil {
		return err
	}
	if len(found) == 0 {
		return faultf("hand-off %d has lost its files", handOff.Number)
	}
	if err := handOff.CheckFiles(found[0].Files); err != nil {
		return faultf("hand-off %d %s", handOff.Number, err)
	}
	return nil
}

func checkHandOffTotals(a *audit, all []handoff.HandOff) error {
	type key struct {
		handOff  int
		account  domain.ID
		currency domain.Currency
	}
	type line struct {
		EntryNumber int64
		Date        domain.Date
		AccountID   domain.ID
		Currency    domain.Currency
		Amount      domain.Amount
	}
	excess := map[key]domain.Amount{}
	for i, handOff := range all {
		for _, total := range handOff.Totals {
			excess[key{i, total.AccountID, total.Currency}] += total.Amount
		}
	}
	last := all[len(all)-1]
	handedOff := a.tx.From(store.Lines).Where("entry_number <= ? AND date <= ?", last.ThroughEntry, last.EndDate).
		Select("entry_number, date, account_id, currency, amount")
	err := db.EachRow(handedOff, func(l line) error {
		a.counted()
		first := sort.Search(len(all), func(i int) bool {
			return l.EntryNumber <= all[i].ThroughEntry && l.Date <= all[i].EndDate
		})
		excess[key{first, l.AccountID, l.Currency}] -= l.Amount
		return nil
	})
	if err != nil {
		return err
	}
	for at, amount := range excess {
		if amount != 0 {
			return faultf("hand-off %d differs from the journal by %s on %s",
				all[at.handOff].Number, at.currency.Of(amount), a.chart.Account(at.account).Name)
		}
	}
	return nil
}
