package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
)

// DailyTotal is all that one account moved on one day, in one currency.
type DailyTotal struct {
	AccountID domain.ID
	Currency  domain.Currency
	Date      domain.Date
	Debit     domain.Amount
	Credit    domain.Amount
}

// PartyTotal is the balance of one customer or credit account on one control account.
type PartyTotal struct {
	PartyID   domain.ID
	AccountID domain.ID
	Currency  domain.Currency
	Balance   domain.Amount // a debit is positive
}

// datedPartyTotal is a PartyTotal as it is stored.
type datedPartyTotal struct {
	PartyTotal
	LastDate domain.Date // on a receivable, of its latest line; none if that is not known
}

var (
	dailyTotals        = newTable[DailyTotal]("daily_totals")
	partyTotals        = layoutOf[PartyTotal]("party_totals")
	datedPartyTotals   = newTable[datedPartyTotal](partyTotals.name)
	partyTotalsByParty = newIndex(datedPartyTotals, "party_id", func(t *datedPartyTotal) domain.ID { return t.PartyID })
)

const (
	addToDailyTotal = "ON CONFLICT (business_id, account_id, currency, date) DO UPDATE SET " +
		"debit = daily_totals.debit + excluded.debit, credit = daily_totals.credit + excluded.credit"
	addToPartyTotal = "ON CONFLICT (business_id, party_id, account_id, currency) DO UPDATE SET " +
		"balance = party_totals.balance + excluded.balance, last_date = excluded.last_date"
)

func partyKey(line *domain.Line) PartyTotal {
	return PartyTotal{PartyID: line.PartyID, AccountID: line.AccountID, Currency: line.Currency}
}

// totalWrites makes the statements that add the unwritten lines to the totals.
func (tx *Tx) totalWrites() []statement {
	var days tally[DailyTotal]
	var parties tally[datedPartyTotal]
	var onReceivables []*domain.Line
	receivables := tx.accountsNamed(receivableAccounts)
	for _, r := range lines.cache(tx).unwritten {
		line := &r.value
		if r.undone {
			continue
		}
		day := days.at(DailyTotal{AccountID: line.AccountID, Currency: line.Currency, Date: line.Date})
		day.Debit, day.Credit = day.Debit+max(line.Amount, 0), day.Credit+max(-line.Amount, 0)
		if tx.isInSubledger(line) {
			parties.at(datedPartyTotal{PartyTotal: partyKey(line)}).Balance += line.Amount
		}
		if slices.Contains(receivables, line.AccountID) {
			onReceivables = append(onReceivables, line)
		}
	}
	owed, moved, err := tx.owedChanges(onReceivables)
	if err != nil {
		// The transaction is broken. The database refuses a total of no account, so nothing can commit without its totals.
		return dailyTotals.write(tx, recordsOf([]DailyTotal{{}}), "")
	}
	for key, party := range moved {
		parties.at(datedPartyTotal{PartyTotal: key}).LastDate = party.last
	}
	tx.summed()
	return slices.Concat(
		dailyTotals.write(tx, recordsOf(days.totals), addToDailyTotal),
		datedPartyTotals.write(tx, recordsOf(parties.totals), addToPartyTotal),
		owedTotals.write(tx, recordsOf(owed), addToOwedTotal))
}

func (tx *Tx) isInSubledger(line *domain.Line) bool {
	return !line.PartyID.IsZero() && tx.Book.Chart.Account(line.AccountID).Purpose == domain.ForControl
}

// tally keeps one running total for each key, where a key is a total of zero.
type tally[T comparable] struct {
	totals []T
	places map[T]int
}

func (t *tally[T]) at(key T) *T {
	place, found := t.places[key]
	if !found {
		if t.places == nil {
			t.places = map[T]int{}
		}
		place, t.places[key], t.totals = len(t.totals), len(t.totals), append(t.totals, key)
	}
	return &t.totals[place]
}

// PartyBalances lists a customer's or credit account's balances on the control
// accounts, this transaction's own lines included.
func (tx *Tx) PartyBalances(party domain.ID) ([]PartyTotal, error) {
	stored, err := partyTotalsByParty.all(tx, party)
	if err != nil {
		return nil, err
	}
	var balances tally[PartyTotal]
	for _, total := range stored {
		balances.at(PartyTotal{PartyID: party, AccountID: total.AccountID, Currency: total.Currency}).Balance += total.Balance
	}
	for _, r := range tx.unsummed[party] {
		if line := &r.value; !r.undone {
			balances.at(partyKey(line)).Balance += line.Amount
		}
	}
	return balances.totals, nil
}

// PartyBalance is one of PartyBalances. A debit is positive.
func (tx *Tx) PartyBalance(party domain.ID, stableName string, currency domain.Currency) (domain.Amount, error) {
	balances, err := tx.PartyBalances(party)
	account := tx.Book.Chart.Named(stableName).ID
	for _, total := range balances {
		if total.AccountID == account && total.Currency == currency {
			return total.Balance, nil
		}
	}
	return 0, err
}

// summed notes that the totals in the database now hold the unsummed lines. A
// party whose totals are in memory keeps adding its lines to those; any other
// will find them in the totals when it loads them.
func (tx *Tx) summed() {
	for party := range tx.unsummed {
		if !tx.isNew(party) && !partyTotalsByParty.group(tx, party).loaded {
			delete(tx.unsummed, party)
		}
	}
}

// AccountTotal is all that one account moved in one currency over some days.
type AccountTotal struct {
	AccountID domain.ID
	Currency  domain.Currency
	Debit     domain.Amount
	Credit    domain.Amount
}

// Net is the debits less the credits.
func (t AccountTotal) Net() domain.Amount { return t.Debit - t.Credit }

// TotalsFilter picks daily totals. What is empty does not narrow them.
type TotalsFilter struct {
	Accounts []domain.ID
	Currency domain.Currency
	Dates    DateRange
}

// AccountTotals sums the daily totals by account and currency.
func (tx *Tx) AccountTotals(filter TotalsFilter) (totals []AccountTotal, err error) {
	query := tx.from(dailyTotals.layout).
		Scopes(among("account_id", filter.Accounts), equal("currency", filter.Currency), filter.Dates.on("date")).
		Select("account_id, currency, " + sum("debit") + " AS debit, " + sum("credit") + " AS credit").
		Group("account_id, currency")
	err = query.Scan(&totals).Error
	return totals, err
}
