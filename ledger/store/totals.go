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
	datedPartyTotals   = lasting(newTable[datedPartyTotal](partyTotals.name))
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
	unwritten := lines.cache(tx).unwritten
	parties := tallyOf[datedPartyTotal](len(unwritten))
	onReceivables := make([]*domain.Line, 0, len(unwritten))
	receivables := tx.accountsNamed(receivableAccounts)
	for _, r := range unwritten {
		line := &r.value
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
	// A refund that is paid at once leaves what its party is owed as it was.
	parties.totals = slices.DeleteFunc(parties.totals, func(total datedPartyTotal) bool { return total.Balance == 0 && total.LastDate == "" })
	tx.summed(parties.totals)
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

func tallyOf[T comparable](size int) tally[T] {
	return tally[T]{make([]T, 0, size), make(map[T]int, size)}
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
	for _, line := range tx.unsummed[party] {
		balances.at(partyKey(line)).Balance += line.Amount
	}
	return balances.totals, nil
}

// PartyBalance is one of PartyBalances. A debit is positive.
func (tx *Tx) PartyBalance(party domain.ID, stableName string, currency domain.Currency) (balance domain.Amount, err error) {
	if err := partyTotalsByParty.need(tx, party); err != nil {
		return 0, err
	}
	key := PartyTotal{PartyID: party, AccountID: tx.Book.Chart.Named(stableName).ID, Currency: currency}
	if stored := tx.storedTotal(key); stored != nil {
		balance = stored.Balance
	}
	for _, line := range tx.unsummed[party] {
		if partyKey(line) == key {
			balance += line.Amount
		}
	}
	return balance, nil
}

// storedTotal is the transaction's copy of a total whose party is loaded, or nil if there is none.
func (tx *Tx) storedTotal(key PartyTotal) *datedPartyTotal {
	for _, r := range partyTotalsByParty.group(tx, key.PartyID).rows {
		if r.value.AccountID == key.AccountID && r.value.Currency == key.Currency {
			return &r.value
		}
	}
	return nil
}

// summed adds to the totals in memory what is being added to those in the
// database. A party that is not in memory will find it there.
func (tx *Tx) summed(added []datedPartyTotal) {
	clear(tx.unsummed)
	for _, total := range added {
		party := partyTotalsByParty.group(tx, total.PartyID)
		if party.loaded = party.loaded || tx.isNew(total.PartyID); !party.loaded {
			continue
		}
		if stored := tx.storedTotal(total.PartyTotal); stored != nil {
			stored.Balance, stored.LastDate = stored.Balance+total.Balance, total.LastDate
		} else {
			datedPartyTotals.keep(tx, &row[datedPartyTotal]{value: total, stored: true}, nil)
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
