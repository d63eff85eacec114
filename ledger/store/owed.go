package store

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
)

// OwedTotal is how much more the parties in credit on a receivable were owed
// at the end of a day than at its start. Adding these up splits a balance
// sheet's receivables on any day, without reading a line or a party.
type OwedTotal struct {
	AccountID  domain.ID
	Currency   domain.Currency
	Date       domain.Date
	Change     domain.Amount
	FirstEntry int64 // the first with a line on the account that is dated that day
}

var (
	owedTotals         = newTable[OwedTotal]("owed_totals")
	receivableAccounts = []string{domain.AccountsReceivable, domain.CreditReceivable}
)

const addToOwedTotal = "ON CONFLICT (business_id, account_id, currency, date) DO UPDATE SET change = owed_totals.change + excluded.change"

func owedOn(balance domain.Amount) domain.Amount { return max(-balance, 0) }

// receivable is one party's balance on one receivable, and the lines being added to it.
type receivable struct {
	key     PartyTotal
	balance domain.Amount   // before them
	days    []receivableDay // those that get a line, and the later ones that have one
	last    domain.Date     // of the latest line, stored or added
}

type receivableDay struct {
	date          domain.Date
	stored, added domain.Amount
}

// on finds or adds a day, keeping the days in order.
func (r *receivable) on(date domain.Date) *receivableDay {
	i, found := slices.BinarySearchFunc(r.days, date, func(day receivableDay, date domain.Date) int { return cmp.Compare(day.date, date) })
	if !found {
		r.days = slices.Insert(r.days, i, receivableDay{date: date})
	}
	return &r.days[i]
}

// owedChanges works out what some unwritten lines on receivables add to the
// owed totals, and each of their parties' latest date.
func (tx *Tx) owedChanges(added []*domain.Line) ([]OwedTotal, map[PartyTotal]*receivable, error) {
	var days tally[OwedTotal]
	parties := make(map[PartyTotal]*receivable, len(added))
	for _, line := range added {
		key := partyKey(line)
		if parties[key] == nil {
			parties[key] = &receivable{key: key}
			partyTotalsByParty.want(tx, line.PartyID)
		}
		parties[key].on(line.Date).added += line.Amount
		if day := days.at(OwedTotal{AccountID: line.AccountID, Currency: line.Currency, Date: line.Date}); day.FirstEntry == 0 {
			day.FirstEntry = line.EntryNumber
		}
	}
	if err := tx.loadReceivables(parties); err != nil {
		return nil, nil, err
	}
	for _, party := range parties {
		party.eachChange(func(date domain.Date, change domain.Amount) {
			days.at(OwedTotal{AccountID: party.key.AccountID, Currency: party.key.Currency, Date: date}).Change += change
		})
	}
	return days.totals, parties, nil
}

// eachChange replays the party's days, from the first that gets a line, with and without the new lines.
func (r *receivable) eachChange(changed func(domain.Date, domain.Amount)) {
	without := r.balance
	for _, day := range r.days {
		without -= day.stored
	}
	with, difference := without, domain.Amount(0)
	for _, day := range r.days {
		without, with = without+day.stored, with+day.stored+day.added
		if now := owedOn(with) - owedOn(without); now != difference {
			changed(day.date, now-difference)
			difference = now
		}
		r.last = max(r.last, day.date)
	}
}

// laterDays reads only as far back in a party's lines as the first entry that can be dated after the day.
var laterDays = `SELECT account_id, currency, date, ` + sum("amount") + ` FROM lines
	WHERE business_id = $1 AND party_id = $2 AND date > $3 AND entry_number >= (
		SELECT min(first_entry) FROM owed_totals WHERE business_id = $1 AND account_id = $4 AND currency = $5 AND date > $3)
	GROUP BY account_id, currency, date`

// loadReceivables needs no round trip for a party whose totals a rule has
// loaded, unless its new lines are dated before its latest.
func (tx *Tx) loadReceivables(parties map[PartyTotal]*receivable) error {
	if len(parties) == 0 {
		return nil
	}
	if err := tx.fetch(); err != nil {
		return err
	}
	var loads []statement
	for key, party := range parties {
		stored := tx.storedTotal(key)
		if stored == nil {
			continue
		}
		party.balance, party.last = stored.Balance, stored.LastDate
		if first := party.days[0].date; party.last == "" || first < party.last {
			args := []any{tx.business, key.PartyID, first, key.AccountID, string(key.Currency)}
			loads = append(loads, statement{laterDays, [][]any{args}, party.takeLaterDay})
		}
	}
	return tx.fetch(loads...)
}

type laterDay struct {
	AccountID domain.ID
	Currency  domain.Currency
	Date      domain.Date
	Net       domain.Amount
}

var laterDayLayout = layoutOf[laterDay]("lines")

func (r *receivable) takeLaterDay(values []any) error {
	var days []laterDay
	if err := collect(laterDayLayout, &days)(values); err != nil {
		return err
	}
	if day := days[0]; day.AccountID == r.key.AccountID && day.Currency == r.key.Currency {
		r.on(day.Date).stored = day.Net
	}
	return nil
}

// OwedOnReceivables sums, for each receivable, the balances of the parties
// who were in credit at the end of a day, by the entries through some number.
func (tx *Tx) OwedOnReceivables(currency domain.Currency, date domain.Date, throughEntry int64) (map[domain.ID]domain.Amount, error) {
	type total struct {
		AccountID domain.ID
		Owed      domain.Amount
	}
	owed := map[domain.ID]domain.Amount{}
	filter := LineFilter{Accounts: tx.accountsNamed(receivableAccounts), Currency: currency, Dates: DateRange{Through: date}}
	err := eachRow(tx.from(owedTotals.layout).Where("account_id IN ? AND currency = ? AND date <= ?", filter.Accounts, currency, date).
		Select("account_id, "+sum("change")).Group("account_id"), func(found total) error {
		owed[found.AccountID] = found.Owed
		return nil
	})
	if err != nil || throughEntry == tx.Book.Head.EntryNumber {
		return owed, err
	}
	// Only the parties that later entries moved can have stood otherwise.
	type party struct {
		AccountID domain.ID
		Then, Now domain.Amount
	}
	moved := tx.linesOf(filter).Where("entry_number > ?", throughEntry).Select("party_id")
	return owed, eachRow(tx.linesOf(filter).Where("party_id IN (?)", moved).Group("account_id, party_id").
		Select("account_id, "+sum("CASE WHEN entry_number <= ? THEN amount END")+", "+sum("amount"), throughEntry), func(found party) error {
		owed[found.AccountID] += owedOn(found.Then) - owedOn(found.Now)
		return nil
	})
}

// owedTotalsOfLines is the owed totals as the lines give them.
const owedTotalsOfLines = `
	SELECT business_id, account_id, currency, date,
		sum(CASE WHEN balance < 0 THEN -balance ELSE 0 END - CASE WHEN balance < moved THEN moved - balance ELSE 0 END) AS change,
		min(first_entry) AS first_entry
	FROM (
		SELECT business_id, account_id, currency, date, min(entry_number) AS first_entry, sum(amount) AS moved,
			sum(sum(amount)) OVER (PARTITION BY account_id, currency, party_id ORDER BY date) AS balance
		FROM lines WHERE business_id = $1 AND account_id IN (
			SELECT id FROM accounts WHERE business_id = $1 AND stable_name IN ('ACCOUNTS_RECEIVABLE', 'CREDIT_RECEIVABLE'))
		GROUP BY business_id, account_id, currency, party_id, date
	) AS days GROUP BY business_id, account_id, currency, date`

// WrongOwedTotal is a stored total beside what its lines give.
type WrongOwedTotal struct {
	OwedTotal
	LinesChange     domain.Amount
	LinesFirstEntry int64
}

// FirstWrongOwedTotal finds the earliest owed total that disagrees with its lines, or nil.
func (tx *Tx) FirstWrongOwedTotal() (*WrongOwedTotal, error) {
	return sweepFirst[WrongOwedTotal](tx, `
		SELECT account_id, currency, date, `+sum("change")+`, `+sum("first_entry")+`, `+sum("lines_change")+`, `+sum("lines_first")+` FROM (
			SELECT account_id, currency, date, change, first_entry, 0 AS lines_change, 0 AS lines_first FROM owed_totals WHERE business_id = $1
			UNION ALL SELECT account_id, currency, date, 0, 0, change, first_entry FROM (`+owedTotalsOfLines+`) AS summed
		) AS sides
		GROUP BY account_id, currency, date HAVING sum(change) <> sum(lines_change) OR sum(first_entry) <> sum(lines_first)
		ORDER BY date, account_id`)
}
