package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/ledger/db"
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
	LastDate       domain.Date // on a receivable, of its latest line; none if that is not known
	deadline.Spell             // on a receivable
}

const (
	addToDailyTotal = "ON CONFLICT (business_id, account_id, currency, date) DO UPDATE SET " +
		"debit = daily_totals.debit + excluded.debit, credit = daily_totals.credit + excluded.credit"
	addToPartyTotal = "ON CONFLICT (business_id, party_id, account_id, currency) DO UPDATE SET " +
		"balance = party_totals.balance + excluded.balance, last_date = excluded.last_date, " +
		"in_credit_since = excluded.in_credit_since, in_credit_until = excluded.in_credit_until"
)

func partyKey(line *domain.Line) PartyTotal {
	return PartyTotal{PartyID: line.PartyID, AccountID: line.AccountID, Currency: line.Currency}
}

// totalWrites makes the statements that add the unwritten lines to the totals.
func totalWrites(tx *Tx) []db.Statement {
	var days tally[DailyTotal]
	unwritten := Lines.Unwritten(tx)
	parties := tallyOf[datedPartyTotal](len(unwritten))
	onReceivables := make([]*domain.Line, 0, len(unwritten))
	receivables := tx.AccountsNamed(ReceivableAccounts)
	for _, line := range unwritten {
		day := days.at(DailyTotal{AccountID: line.AccountID, Currency: line.Currency, Date: line.Date})
		day.Debit += max(line.Amount, 0)
		day.Credit += max(-line.Amount, 0)
		if isInSubledger(tx, line) {
			parties.at(datedPartyTotal{PartyTotal: partyKey(line)}).Balance += line.Amount
		}
		if slices.Contains(receivables, line.AccountID) {
			onReceivables = append(onReceivables, line)
		}
	}
	owed, moved, err := owedChanges(tx, onReceivables)
	if err != nil {
		// The transaction is broken. The database refuses a total of no account,
		// so nothing can commit without its totals.
		return dailyTotals.Upsert(tx, []DailyTotal{{}}, "")
	}
	for key, party := range moved {
		total := parties.at(datedPartyTotal{PartyTotal: key})
		total.LastDate = party.last
		total.Spell = party.nextSpell()
	}
	// A refund that is paid at once leaves what its party is owed as it was.
	parties.totals = slices.DeleteFunc(parties.totals, func(total datedPartyTotal) bool {
		return total.Balance == 0 && total.LastDate == ""
	})
	summed(tx, parties.totals)
	return slices.Concat(
		dailyTotals.Upsert(tx, days.totals, addToDailyTotal),
		datedPartyTotals.Upsert(tx, parties.totals, addToPartyTotal),
		OwedTotals.Upsert(tx, owed, addToOwedTotal))
}

func isInSubledger(tx *Tx, line *domain.Line) bool {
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
		place = len(t.totals)
		t.places[key] = place
		t.totals = append(t.totals, key)
	}
	return &t.totals[place]
}

// PartyBalances lists a customer's or credit account's balances on the control
// accounts, this transaction's own lines included.
func (tx *Tx) PartyBalances(party domain.ID) ([]PartyTotal, error) {
	stored, err := PartyTotalsByParty.All(tx, party)
	if err != nil {
		return nil, err
	}
	var balances tally[PartyTotal]
	for _, total := range stored {
		key := PartyTotal{PartyID: party, AccountID: total.AccountID, Currency: total.Currency}
		balances.at(key).Balance += total.Balance
	}
	for _, line := range tx.unsummed[party] {
		balances.at(partyKey(line)).Balance += line.Amount
	}
	return balances.totals, nil
}

// PartyBalance is one of PartyBalances. A debit is positive.
func (tx *Tx) PartyBalance(
	party domain.ID, stableName string, currency domain.Currency,
) (balance domain.Amount, err error) {
	if err := PartyTotalsByParty.Need(tx, party); err != nil {
		return 0, err
	}
	key := PartyTotal{PartyID: party, AccountID: tx.Book.Chart.Named(stableName).ID, Currency: currency}
	if stored := storedTotal(tx, key); stored != nil {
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
func storedTotal(tx *Tx, key PartyTotal) *datedPartyTotal {
	return PartyTotalsByParty.CopyOf(tx, key.PartyID, func(total *datedPartyTotal) bool {
		return total.AccountID == key.AccountID && total.Currency == key.Currency
	})
}

// summed adds to the totals in memory what is being added to those in the
// database. A party that is not in memory will find it there.
func summed(tx *Tx, added []datedPartyTotal) {
	clear(tx.unsummed)
	for _, total := range added {
		if tx.IsNew(total.PartyID) {
			PartyTotalsByParty.MarkLoaded(tx, total.PartyID)
		}
		if !PartyTotalsByParty.IsLoaded(tx, total.PartyID) {
			continue
		}
		if stored := storedTotal(tx, total.PartyTotal); stored != nil {
			total.Balance += stored.Balance
			*stored = total
		} else {
			datedPartyTotals.Adopt(tx, total)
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
	Dates    db.DateRange
}

// AccountTotals sums the daily totals by account and currency.
func (tx *Tx) AccountTotals(filter TotalsFilter) (totals []AccountTotal, err error) {
	query := tx.From(dailyTotals).
		Scopes(db.Among("account_id", filter.Accounts), db.Equal("currency", filter.Currency), filter.Dates.On("date")).
		Select("account_id, currency, " + db.Sum("debit") + " AS debit, " + db.Sum("credit") + " AS credit").
		Group("account_id, currency")
	err = query.Scan(&totals).Error
	return totals, err
}

// AccountsNamed lists the ids of some built-in accounts.
func (tx *Tx) AccountsNamed(stableNames []string) (ids []domain.ID) {
	for _, name := range stableNames {
		ids = append(ids, tx.Book.Chart.Named(name).ID)
	}
	return ids
}

// The totals as the lines give them.
var (
	DailyTotalsOfLines = `
		SELECT business_id, account_id, currency, date,
			sum(CASE WHEN amount > 0 THEN amount ELSE 0 END) AS debit,
			sum(CASE WHEN amount < 0 THEN -amount ELSE 0 END) AS credit
		FROM lines WHERE business_id = $1 GROUP BY business_id, account_id, currency, date`
	PartyTotalsOfLines = `
		SELECT business_id, party_id, account_id, currency, sum(amount) AS balance FROM lines
		WHERE business_id = $1 AND party_id IS NOT NULL
			AND account_id IN (SELECT id FROM accounts WHERE business_id = $1
				AND ` + db.Is("purpose", domain.ForControl) + `)
		GROUP BY business_id, party_id, account_id, currency`
)

// RebuildTotals replaces the daily, party and owed totals with the sums of the
// lines. It is for a command that has its transaction to itself.
func (tx *Tx) RebuildTotals() error {
	if err := tx.Forget(); err != nil {
		return err
	}
	statements := []db.Statement{
		db.Exec("DELETE FROM daily_totals WHERE business_id = $1", tx.BusinessID),
		db.Exec("DELETE FROM party_totals WHERE business_id = $1", tx.BusinessID),
		db.Exec("DELETE FROM owed_totals WHERE business_id = $1", tx.BusinessID),
		db.Exec("INSERT INTO owed_totals (business_id, "+OwedTotals.ColumnList+")"+OwedTotalsOfLines, tx.BusinessID),
		db.Exec("INSERT INTO daily_totals (business_id, "+dailyTotals.ColumnList+")"+DailyTotalsOfLines, tx.BusinessID),
		db.Exec("INSERT INTO party_totals (business_id, "+partyTotals.ColumnList+")"+PartyTotalsOfLines, tx.BusinessID),
	}
	return tx.WithoutPlan("nestloop", func() error { return tx.Fetch(append(statements, tx.HeadWrites()...)...) })
}

// InCredit picks the customers or credit accounts of a table that have a credit balance on an account.
func (tx *Tx) InCredit(table, stableName string) db.Scope {
	return db.When(true, "EXISTS (SELECT 1 FROM party_totals b WHERE b.business_id = ? AND b.party_id = "+table+
		".id AND b.account_id = ? AND b.balance < 0)", tx.BusinessID, tx.Book.Chart.Named(stableName).ID)
}
