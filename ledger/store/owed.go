package store

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/ledger/db"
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

const addToOwedTotal = "ON CONFLICT (business_id, account_id, currency, date) DO UPDATE SET " +
	"change = owed_totals.change + excluded.change"

// OwedOn is what a party is owed at some balance on a receivable.
func OwedOn(balance domain.Amount) domain.Amount { return max(-balance, 0) }

// receivable is one party's balance on one receivable, and the lines being added to it.
type receivable struct {
	key     PartyTotal
	balance domain.Amount   // before them
	days    []receivableDay // those that get a line, and the later ones that have one
	last    domain.Date     // of the latest line, stored or added

	stored      *datedPartyTotal // nil before its first line
	gotBack     bool             // one of the lines undoes a refund or an unclaimed move
	openedSince domain.Date      // of an opening balance among the lines
}

type receivableDay struct {
	date          domain.Date
	stored, added domain.Amount
}

// on finds or adds a day, keeping the days in order.
func (r *receivable) on(date domain.Date) *receivableDay {
	i, found := slices.BinarySearchFunc(r.days, date, func(day receivableDay, date domain.Date) int {
		return cmp.Compare(day.date, date)
	})
	if !found {
		r.days = slices.Insert(r.days, i, receivableDay{date: date})
	}
	return &r.days[i]
}

// owedChanges works out what some unwritten lines on receivables add to the
// owed totals, and each of their parties' latest date.
func owedChanges(tx *Tx, added []*domain.Line) ([]OwedTotal, map[PartyTotal]*receivable, error) {
	var days tally[OwedTotal]
	parties := make(map[PartyTotal]*receivable, len(added))
	for _, line := range added {
		key := partyKey(line)
		if parties[key] == nil {
			parties[key] = &receivable{key: key}
			PartyTotalsByParty.Want(tx, line.PartyID)
		}
		party := parties[key]
		party.on(line.Date).added += line.Amount
		party.gotBack = party.gotBack || givesBack(tx, line)
		party.openedSince = cmp.Or(party.openedSince, line.OwedSince)
		day := days.at(OwedTotal{AccountID: line.AccountID, Currency: line.Currency, Date: line.Date})
		day.FirstEntry = cmp.Or(day.FirstEntry, line.EntryNumber)
	}
	if err := loadReceivables(tx, parties); err != nil {
		return nil, nil, err
	}
	for _, party := range parties {
		party.eachChange(func(date domain.Date, change domain.Amount) {
			day := days.at(OwedTotal{AccountID: party.key.AccountID, Currency: party.key.Currency, Date: date})
			day.Change += change
		})
	}
	return days.totals, parties, nil
}

// opening is the balance without the stored lines of the days at hand.
func (r *receivable) opening() domain.Amount {
	return r.balance - domain.Sum(r.days, func(day receivableDay) domain.Amount { return day.stored })
}

// eachChange replays the party's days, from the first that gets a line, with and without the new lines.
func (r *receivable) eachChange(changed func(domain.Date, domain.Amount)) {
	without := r.opening()
	with, difference := without, domain.Amount(0)
	for _, day := range r.days {
		without, with = without+day.stored, with+day.stored+day.added
		if now := OwedOn(with) - OwedOn(without); now != difference {
			changed(day.date, now-difference)
			difference = now
		}
		r.last = max(r.last, day.date)
	}
}

// givesBack reports whether an unwritten line puts back on a balance what a refund or an unclaimed move took.
func givesBack(tx *Tx, line *domain.Line) bool {
	if line.Amount > 0 {
		return false
	}
	entry := EntriesByNumber.Seen(tx, line.EntryNumber)[0]
	return entry.Type == domain.EntryReversal && slices.Contains(takers, entry.SourceKind)
}

// nextSpell is the party's spell in credit after its new lines. It needs no round trip, so
// where only all of the party's lines can tell, it leaves the spell unknown, for a reader to work out.
func (r *receivable) nextSpell() deadline.Spell {
	unknown := deadline.UnknownSpell(r.last)
	if r.gotBack || r.stored != nil && (r.stored.LastDate == "" || r.openedSince != "") {
		return unknown
	}
	var was datedPartyTotal
	domain.SetIfGiven(&was, r.stored)
	spell, without := was.Spell, r.opening()
	with := without
	for _, day := range r.days {
		without += day.stored
		before := with + day.stored
		with = before + day.added
		switch {
		case day.date < was.LastDate && (with < 0) != (without < 0):
			return unknown
		case day.date == was.LastDate && (before < 0) != (without < 0):
			return unknown
		case day.date >= was.LastDate:
			spell = spell.After(day.date, before, with)
		}
	}
	if r.openedSince != "" {
		spell.InCreditSince = min(spell.InCreditSince, r.openedSince)
	}
	return spell
}

// laterDays reads only as far back in a party's lines as the first entry that can be dated after the day.
var laterDays = `SELECT account_id, currency, date, ` + db.Sum("amount") + ` FROM lines
	WHERE business_id = $1 AND party_id = $2 AND date > $3 AND entry_number >= (
		SELECT min(first_entry) FROM owed_totals WHERE business_id = $1 AND account_id = $4 AND currency = $5
			AND date > $3)
	GROUP BY account_id, currency, date`

// loadReceivables needs no round trip for a party whose totals a rule has
// loaded, unless its new lines are dated before its latest.
func loadReceivables(tx *Tx, parties map[PartyTotal]*receivable) error {
	if len(parties) == 0 {
		return nil
	}
	if err := tx.Fetch(); err != nil {
		return err
	}
	var loads []db.Statement
	for key, party := range parties {
		stored := storedTotal(tx, key)
		if stored == nil {
			continue
		}
		party.stored = stored
		party.balance, party.last = stored.Balance, stored.LastDate
		if first := party.days[0].date; party.last == "" || first < party.last {
			loads = append(loads, db.Query(party.takeLaterDay, laterDays, tx.BusinessID, key.PartyID, first,
				key.AccountID, string(key.Currency)))
		}
	}
	return tx.Fetch(loads...)
}

type laterDay struct {
	AccountID domain.ID
	Currency  domain.Currency
	Date      domain.Date
	Net       domain.Amount
}

func (r *receivable) takeLaterDay(day laterDay) error {
	if day.AccountID == r.key.AccountID && day.Currency == r.key.Currency {
		r.on(day.Date).stored = day.Net
	}
	return nil
}

// OwedTotalsOfLines is the owed totals as the lines give them.
var OwedTotalsOfLines = `
	SELECT business_id, account_id, currency, date,
		sum(CASE WHEN balance < 0 THEN -balance ELSE 0 END - CASE WHEN balance < moved THEN moved - balance
			ELSE 0 END) AS change,
		min(first_entry) AS first_entry
	FROM (
		SELECT business_id, account_id, currency, date, min(entry_number) AS first_entry, sum(amount) AS moved,
			sum(sum(amount)) OVER (PARTITION BY account_id, currency, party_id ORDER BY date) AS balance
		FROM lines WHERE business_id = $1 AND account_id IN (
			SELECT id FROM accounts WHERE business_id = $1
				AND ` + db.Is("stable_name", ReceivableAccounts...) + `)
		GROUP BY business_id, account_id, currency, party_id, date
	) AS days GROUP BY business_id, account_id, currency, date`
