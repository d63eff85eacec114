package verify

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() { register(totalsStage, "owed totals", checkOwedTotals) }

// wrongOwedTotal is a stored total beside what its lines give.
type wrongOwedTotal struct {
	store.OwedTotal
	LinesChange     domain.Amount
	LinesFirstEntry int64
}

func checkOwedTotals(a *audit) error {
	wrong, err := firstWrongOwedTotal(a.tx)
	if wrong == nil {
		return err
	}
	of := wrong.Currency.Of
	return faultf("the credit balances on %s changed by %s on %s, from entry %d on, but its lines give %s, "+
		"from entry %d on; %s",
		a.chart.Account(wrong.AccountID).Name, of(wrong.Change), wrong.Date, wrong.FirstEntry, of(wrong.LinesChange),
		wrong.LinesFirstEntry, rebuildAdvice)
}

// firstWrongOwedTotal finds the earliest owed total that disagrees with its lines, or nil.
func firstWrongOwedTotal(tx *store.Tx) (*wrongOwedTotal, error) {
	return sweepFirst[wrongOwedTotal](tx, `
		SELECT account_id, currency, date, `+db.Sum("change")+`, `+db.Sum("first_entry")+`, `+db.Sum("lines_change")+
		`, `+db.Sum("lines_first")+` FROM (
			SELECT account_id, currency, date, change, first_entry, 0 AS lines_change, 0 AS lines_first FROM owed_totals
				WHERE business_id = $1
			UNION ALL SELECT account_id, currency, date, 0, 0, change, first_entry
				FROM (`+store.OwedTotalsOfLines+`) AS summed
		) AS sides
		GROUP BY account_id, currency, date HAVING sum(change) <> sum(lines_change) OR sum(first_entry) <> sum(lines_first)
		ORDER BY date, account_id`)
}
