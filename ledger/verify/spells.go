package verify

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/ledger/store"
)

func init() { register(totalsStage, "party totals' spells in credit", checkSpells) }

// spellLine is a party's line, beside the spell that its total has.
type spellLine struct {
	store.PartyLine
	deadline.Spell
}

// checkSpells proves that each stored spell dates its balance, and what was taken off it, as the lines do.
func checkSpells(a *audit) error {
	var last spellLine
	var history deadline.History
	agrees := func(day, since domain.Date) error {
		if stored, known := last.SinceOn(day); known && stored != since {
			return faultf("%s has %s in credit since %s on %s, but its lines give %s; %s",
				a.chart.Account(last.AccountID).Name, last.PartyID, stored, day, since, rebuildAdvice)
		}
		return nil
	}
	finish := func() error {
		if history.Balance >= 0 {
			return nil
		}
		return agrees(last.Date, history.InCreditSince)
	}
	err := sweep(a.tx, func(line spellLine) error {
		a.counted()
		if line.PartyID != last.PartyID || line.AccountID != last.AccountID || line.Currency != last.Currency {
			if err := finish(); err != nil {
				return err
			}
			history = deadline.History{}
		}
		last = line
		history.Add(line.BalanceLine)
		if since, took := history.Taken[line.TakerID]; took && line.Amount > 0 {
			return agrees(line.Date, since)
		}
		return nil
	}, `SELECT `+store.PartyLineColumns+`, t.in_credit_since, t.in_credit_until
		FROM party_totals t CROSS JOIN lines `+store.PartyLineJoins+`
		WHERE t.business_id = $1 AND lines.business_id = $1 AND t.in_credit_since IS NOT NULL
			AND lines.party_id = t.party_id AND lines.account_id = t.account_id AND lines.currency = t.currency
		ORDER BY t.party_id, t.account_id, t.currency, lines.date, lines.entry_number, lines.position`)
	if err != nil {
		return err
	}
	return finish()
}
