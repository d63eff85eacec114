package verify

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(totalsStage, "daily totals", checkDailyTotals)
	register(totalsStage, "party totals", checkPartyTotals)
	register(totalsStage, "party totals' dates", checkPartyDates)
}

const rebuildAdvice = "--rebuild-totals mends this"

// wrongDailyTotal is a stored total beside what its lines add up to.
type wrongDailyTotal struct {
	store.DailyTotal
	LinesDebit  domain.Amount
	LinesCredit domain.Amount
}

func checkDailyTotals(a *audit) error {
	wrong, err := firstWrongDailyTotal(a.tx)
	if wrong == nil {
		return err
	}
	of := wrong.Currency.Of
	return faultf("%s on %s has debits of %s and credits of %s, but its lines add up to %s and %s; %s",
		a.chart.Account(wrong.AccountID).Name,
		wrong.Date, of(wrong.Debit), of(wrong.Credit), of(wrong.LinesDebit), of(wrong.LinesCredit), rebuildAdvice)
}

// firstWrongDailyTotal finds the earliest daily total that disagrees with its lines, or nil.
func firstWrongDailyTotal(tx *store.Tx) (*wrongDailyTotal, error) {
	return sweepFirst[wrongDailyTotal](tx, `
		SELECT account_id, currency, date,
			`+db.Sum("debit")+`, `+db.Sum("credit")+`, `+db.Sum("lines_debit")+`, `+db.Sum("lines_credit")+` FROM (
			SELECT account_id, currency, date, debit, credit, 0 AS lines_debit, 0 AS lines_credit FROM daily_totals
				WHERE business_id = $1
			UNION ALL SELECT account_id, currency, date, 0, 0, debit, credit
				FROM (`+store.DailyTotalsOfLines+`) AS summed
		) AS sides
		GROUP BY account_id, currency, date HAVING sum(debit) <> sum(lines_debit) OR sum(credit) <> sum(lines_credit)
		ORDER BY date, account_id`)
}

func checkPartyTotals(a *audit) error {
	wrong, err := firstWrongPartyTotal(a.tx)
	if wrong == nil {
		return err
	}
	return faultf("%s has a balance of %s for %s, but those lines add up to %s; %s",
		a.chart.Account(wrong.OtherID).Name,
		wrong.Currency.Of(wrong.Found), wrong.DocumentID, wrong.Currency.Of(wrong.Expected), rebuildAdvice)
}

// firstWrongPartyTotal finds a party's total that disagrees with its lines, or
// nil. The party is the document, and the account is the other id. As in a report, only open totals count.
func firstWrongPartyTotal(tx *store.Tx) (*difference, error) {
	const columns = "SELECT party_id, account_id, currency, balance FROM "
	return firstDifference(tx, columns+"party_totals WHERE business_id = $1 AND is_open", []string{
		columns + "(" + store.PartyTotalsOfLines + ") AS summed",
	})
}

// lateLine is a party's line that is dated after what its total has as the latest date.
type lateLine struct {
	PartyID     domain.ID
	AccountID   domain.ID
	EntryNumber int64
	Date        domain.Date
	LastDate    domain.Date
}

func checkPartyDates(a *audit) error {
	late, err := firstLateLine(a.tx)
	if late == nil {
		return err
	}
	return faultf("%s has %s as the latest date for %s, but entry %d is dated %s; %s",
		a.chart.Account(late.AccountID).Name,
		late.LastDate, late.PartyID, late.EntryNumber, late.Date, rebuildAdvice)
}

// firstLateLine finds such a line, or nil. The writer would miss it when it adds to the owed totals.
func firstLateLine(tx *store.Tx) (*lateLine, error) {
	return sweepFirst[lateLine](tx, `
		SELECT l.party_id, l.account_id, l.entry_number, l.date, t.last_date FROM party_totals t CROSS JOIN lines l
		WHERE t.business_id = $1 AND l.business_id = $1 AND t.last_date IS NOT NULL
			AND l.party_id = t.party_id AND l.account_id = t.account_id AND l.currency = t.currency
			AND l.date > t.last_date
		ORDER BY l.entry_number + 0`)
}
