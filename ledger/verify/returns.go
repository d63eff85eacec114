package verify

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(documentsStage, "returns and credit notes",
		differs("document %s moved what customer %s owes by %s, but by its own figures that is %s", (*store.Tx).FirstWrongReturn))
	register(documentsStage, "unclaimed property", inTurn(
		differs("move %s of source %s has %s in "+domain.UnclaimedProperty+", but by its own figures that is %s", (*store.Tx).FirstWrongUnclaimed),
		differs("refund %s to %s is frozen for %s, but %s was moved for it", (*store.Tx).FirstWrongFrozenRefund)))
	register(documentsStage, "opening balances", inTurn(checkOpenedAccounts, checkOpenings))
}

func checkOpenedAccounts(a *audit) error {
	line, err := a.tx.FirstOpenedResult()
	if line == nil {
		return err
	}
	return faultf("entry %d is an opening balance, but posts to the revenue or expense account %s", line.EntryNumber, line.Account)
}

// checkOpenings ties each load to the balances that have no document of their own.
func checkOpenings(a *audit) error {
	equities, err := a.tx.OpenedEquities()
	if err != nil {
		return err
	}
	return a.tx.EachOpening(func(load domain.Opening) error {
		stated, posted := map[domain.Currency]domain.Amount{}, map[domain.Currency]domain.Amount{}
		var currencies []domain.Currency
		for _, total := range load.Totals {
			if total.Type == domain.OpenAccount || total.Type == domain.OpenCreditAccount || total.Type == domain.OpenStoreCredit {
				stated[total.Currency], currencies = stated[total.Currency]+total.Equity, append(currencies, total.Currency)
			}
		}
		for _, equity := range equities {
			if equity.OpeningID == load.ID {
				posted[equity.Currency], currencies = equity.Amount, append(currencies, equity.Currency)
			}
		}
		for _, currency := range currencies {
			if stated[currency] != posted[currency] {
				return faultf("load %s opened balances of %s, but its entries add up to %s", load.ID, currency.Of(stated[currency]), currency.Of(posted[currency]))
			}
		}
		return nil
	})
}
