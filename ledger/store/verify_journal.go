package store

import (
	"errors"

	"github.com/contraledger/contra/domain"
)

// EachEntry visits every entry with its lines, in the order of their numbers.
// Lines whose entry is gone come as an entry that has a number and no id.
func (tx *Tx) EachEntry(visit func(domain.Entry) error) error {
	entryRows, lineRows := walkOf(tx, entries, "number"), walkOf(tx, lines, "entry_number", "position")
	var nextEntries []domain.Entry
	var nextLines []domain.Line
	for {
		if err := errors.Join(entryRows.refill(&nextEntries), lineRows.refill(&nextLines)); err != nil {
			return err
		}
		var entry domain.Entry
		switch {
		case len(nextLines) > 0 && (len(nextEntries) == 0 || nextLines[0].EntryNumber < nextEntries[0].Number):
			entry.Number = nextLines[0].EntryNumber
		case len(nextEntries) > 0:
			entry, nextEntries = nextEntries[0], nextEntries[1:]
		default:
			return nil
		}
		for len(nextLines) > 0 && nextLines[0].EntryNumber == entry.Number {
			entry.Lines, nextLines = append(entry.Lines, nextLines[0]), nextLines[1:]
			if err := lineRows.refill(&nextLines); err != nil {
				return err
			}
		}
		if err := visit(entry); err != nil {
			return err
		}
	}
}

func (w *walk[T]) refill(rows *[]T) (err error) {
	if len(*rows) == 0 {
		*rows, err = w.next()
	}
	return err
}

// Originals finds, by id, the entries that some reversals undo. It leaves
// nothing in the transaction's memory.
func (tx *Tx) Originals(reversals []domain.Entry) (map[domain.ID]domain.Entry, error) {
	found, err := namedEntries.byID.all(tx, idsOf(reversals, func(e domain.Entry) domain.ID { return e.ReversalOfID })...)
	if err == nil {
		found, err = tx.withLines(found)
	}
	if err != nil {
		return nil, err
	}
	originals := map[domain.ID]domain.Entry{}
	for _, entry := range found {
		originals[entry.ID] = entry
	}
	return originals, tx.Forget()
}

// EventNumbering is how a book's events are numbered.
type EventNumbering struct {
	Count    int64
	FirstGap int64 // the first number that is missing before the last event, if any
}

// EventNumbering counts the events and looks for a gap among them.
func (tx *Tx) EventNumbering() (EventNumbering, error) {
	found, err := sweepFirst[EventNumbering](tx, `
		SELECT count(*), min(CASE WHEN number <> place THEN place END) FROM (
			SELECT number, row_number() OVER (ORDER BY number) AS place FROM events WHERE business_id = $1
		) AS numbered`)
	if err != nil {
		return EventNumbering{}, err
	}
	return *found, nil
}

// The totals as the lines give them.
const (
	dailyTotalsOfLines = `
		SELECT business_id, account_id, currency, date,
			sum(CASE WHEN amount > 0 THEN amount ELSE 0 END) AS debit, sum(CASE WHEN amount < 0 THEN -amount ELSE 0 END) AS credit
		FROM lines WHERE business_id = $1 GROUP BY business_id, account_id, currency, date`
	partyTotalsOfLines = `
		SELECT business_id, party_id, account_id, currency, sum(amount) AS balance FROM lines
		WHERE business_id = $1 AND party_id IS NOT NULL
			AND account_id IN (SELECT id FROM accounts WHERE business_id = $1 AND purpose = 'CONTROL')
		GROUP BY business_id, party_id, account_id, currency`
)

// WrongDailyTotal is a stored total beside what its lines add up to.
type WrongDailyTotal struct {
	DailyTotal
	LinesDebit  domain.Amount
	LinesCredit domain.Amount
}

// FirstWrongDailyTotal finds the earliest daily total that disagrees with its lines, or nil.
func (tx *Tx) FirstWrongDailyTotal() (*WrongDailyTotal, error) {
	return sweepFirst[WrongDailyTotal](tx, `
		SELECT account_id, currency, date, `+sum("debit")+`, `+sum("credit")+`, `+sum("lines_debit")+`, `+sum("lines_credit")+` FROM (
			SELECT account_id, currency, date, debit, credit, 0 AS lines_debit, 0 AS lines_credit FROM daily_totals WHERE business_id = $1
			UNION ALL SELECT account_id, currency, date, 0, 0, debit, credit FROM (`+dailyTotalsOfLines+`) AS summed
		) AS sides
		GROUP BY account_id, currency, date HAVING sum(debit) <> sum(lines_debit) OR sum(credit) <> sum(lines_credit)
		ORDER BY date, account_id`)
}

// FirstWrongPartyTotal finds a party's total that disagrees with its lines, or
// nil. The party is the document, and the account is the other id.
func (tx *Tx) FirstWrongPartyTotal() (*Difference, error) {
	const columns = "SELECT party_id, account_id, currency, balance FROM "
	return tx.firstDifference(columns+"party_totals WHERE business_id = $1", []string{columns + "(" + partyTotalsOfLines + ") AS summed"})
}

// LateLine is a party's line that is dated after what its total has as the latest date.
type LateLine struct {
	PartyID     domain.ID
	AccountID   domain.ID
	EntryNumber int64
	Date        domain.Date
	LastDate    domain.Date
}

// FirstLateLine finds such a line, or nil. The writer would miss it when it adds to the owed totals.
func (tx *Tx) FirstLateLine() (*LateLine, error) {
	return sweepFirst[LateLine](tx, `
		SELECT l.party_id, l.account_id, l.entry_number, l.date, t.last_date FROM party_totals t CROSS JOIN lines l
		WHERE t.business_id = $1 AND l.business_id = $1 AND t.last_date IS NOT NULL
			AND l.party_id = t.party_id AND l.account_id = t.account_id AND l.currency = t.currency AND l.date > t.last_date
		ORDER BY l.entry_number + 0`)
}

// RebuildTotals replaces the daily, party and owed totals with the sums of the
// lines. It is for a command that has its transaction to itself.
func (tx *Tx) RebuildTotals() error {
	if err := tx.Forget(); err != nil {
		return err
	}
	statements := []statement{
		{sql: "DELETE FROM daily_totals WHERE business_id = $1"},
		{sql: "DELETE FROM party_totals WHERE business_id = $1"},
		{sql: "DELETE FROM owed_totals WHERE business_id = $1"},
		{sql: "INSERT INTO owed_totals (business_id, " + owedTotals.list + ")" + owedTotalsOfLines},
		{sql: "INSERT INTO daily_totals (business_id, " + dailyTotals.list + ")" + dailyTotalsOfLines},
		{sql: "INSERT INTO party_totals (business_id, " + partyTotals.list + ")" + partyTotalsOfLines},
	}
	for i := range statements {
		statements[i].args = [][]any{{tx.business}}
	}
	return tx.withoutPlan("nestloop", func() error { return tx.fetch(append(statements, tx.revise()...)...) })
}
