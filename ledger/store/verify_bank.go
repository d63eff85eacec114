package store

import "github.com/contraledger/contra/domain"

// Stray is a row that disagrees with another.
type Stray struct{ ID, OtherID domain.ID }

// FirstStrayItem finds an item that is not a copy of its journal line, or nil. The other id is its entry's.
func (tx *Tx) FirstStrayItem() (*Stray, error) {
	return sweepFirst[Stray](tx, `
		SELECT id, entry_id FROM open_items i WHERE business_id = $1 AND NOT EXISTS (SELECT 1 FROM lines l
			WHERE l.business_id = $1 AND l.entry_number = i.entry_number AND l.position = i.position
				AND l.account_id = i.account_id AND l.currency = i.currency AND l.amount = i.amount AND l.date = i.date)`)
}

// FirstWrongItemTotal finds a document whose lines on a clearing or bank
// account (found) are not its own items, less those that it cleared, plus the
// bank line that it matched (expected), or nil. The other id is the account's.
func (tx *Tx) FirstWrongItemTotal() (*Difference, error) {
	return tx.firstDifference(`
		SELECT e.source_id, a.id, l.currency, l.amount FROM accounts a CROSS JOIN lines l CROSS JOIN entries e
		WHERE a.business_id = $1 AND a.purpose IN ('CLEARING', 'BANK') AND l.business_id = a.business_id AND l.account_id = a.id
			AND e.business_id = l.business_id AND e.number = l.entry_number AND (a.purpose <> 'BANK' OR e.source_kind NOT IN ('opening', 'bank_account'))`,
		[]string{
			"SELECT source_id, account_id, currency, amount FROM open_items WHERE business_id = $1",
			"SELECT cleared_by_id, account_id, currency, -amount FROM open_items WHERE business_id = $1 AND cleared_by <> 'REVERSAL'",
			"SELECT match_id, bank_account_id, currency, amount FROM bank_lines WHERE business_id = $1 AND match_id IS NOT NULL",
		})
}

// FirstUncancelledItem finds a reversal whose cleared items do not cancel out
// on one day, or nil. The other id is their account's.
func (tx *Tx) FirstUncancelledItem() (*Stray, error) {
	return sweepFirst[Stray](tx, `
		SELECT cleared_by_id, account_id FROM open_items WHERE business_id = $1 AND cleared_by = 'REVERSAL'
		GROUP BY cleared_by_id, account_id, cleared_on HAVING sum(amount) <> 0`)
}

// FirstWrongMatchedLine finds a bank line that is marked as matched (found)
// otherwise than its standing match says (expected), or nil. The other id is the match's.
func (tx *Tx) FirstWrongMatchedLine() (*Difference, error) {
	return tx.firstDifference("SELECT id, match_id, currency, amount FROM bank_lines WHERE business_id = $1 AND match_id IS NOT NULL",
		[]string{"SELECT line_id, id, currency, amount FROM matches WHERE business_id = $1 AND undone_on IS NULL"})
}

// Clearing is a standing match or payout with what it rests on.
type Clearing[T any] struct {
	Document T
	Items    []domain.OpenItem // those of its items that exist
	Journal  domain.Journal
}

func clearingsOf[T domain.Document](tx *Tx, found []T, itemsOf func(T) (ids []domain.ID, stands bool)) (all []Clearing[T], _ error) {
	for _, document := range found {
		ids, _ := itemsOf(document)
		itemsByID.want(tx, ids...)
	}
	if _, err := tx.Journal(keysOf(found)...); err != nil {
		return nil, err
	}
	for _, document := range found {
		ids, stands := itemsOf(document)
		if !stands {
			continue
		}
		items, err := tx.Items(ids...)
		if err != nil {
			return nil, err
		}
		journal, err := tx.Journal(document.Key())
		if err != nil {
			return nil, err
		}
		all = append(all, Clearing[T]{document, items, journal})
	}
	return all, nil
}

// EachMatch visits every standing match with its line, oldest first.
func (tx *Tx) EachMatch(visit func(Clearing[domain.Match], domain.BankLine) error) error {
	return eachCompleted(tx, matches, func(found []domain.Match) ([]Clearing[domain.Match], error) {
		tx.WantBankLines(idsOf(found, func(match domain.Match) domain.ID { return match.LineID })...)
		return clearingsOf(tx, found, func(match domain.Match) ([]domain.ID, bool) { return match.ItemIDs, match.UndoneOn == "" })
	}, func(match Clearing[domain.Match]) error {
		line, err := tx.BankLine(match.Document.LineID)
		if domain.Refused(err, domain.CodeNotFound) {
			line, err = domain.BankLine{}, nil
		}
		if err != nil {
			return err
		}
		return visit(match, line)
	})
}

// EachPayout visits every standing payout, oldest first.
func (tx *Tx) EachPayout(visit func(Clearing[domain.Payout]) error) error {
	return eachCompleted(tx, payouts, func(found []domain.Payout) ([]Clearing[domain.Payout], error) {
		return clearingsOf(tx, found, func(payout domain.Payout) ([]domain.ID, bool) { return payout.ItemIDs, payout.VoidedOn == "" })
	}, visit)
}

// FirstWrongDeposit finds a payout whose own item (found) is not what it paid out (expected), or nil. The other id is its account's.
func (tx *Tx) FirstWrongDeposit() (*Difference, error) {
	return tx.firstDifference(
		"SELECT source_id, account_id, currency, amount FROM open_items WHERE business_id = $1 AND kind = 'PAYOUT' AND coalesce(cleared_by, '') <> 'REVERSAL'",
		[]string{"SELECT id, account_id, currency, amount FROM payouts WHERE business_id = $1 AND voided_on IS NULL"})
}

// FirstUnheldPayment finds a refund payment that does not know of the match or
// payout that cleared its item, and so could be deleted, or nil. The other id is that one's.
func (tx *Tx) FirstUnheldPayment() (*Stray, error) {
	return sweepFirst[Stray](tx, `
		SELECT p.id, i.cleared_by_id FROM open_items i CROSS JOIN refund_payments p
		WHERE i.business_id = $1 AND i.kind = 'REFUND_PAYMENT' AND i.cleared_by <> 'REVERSAL' AND p.business_id = i.business_id AND p.id = i.document_id
			AND (coalesce(CASE i.cleared_by WHEN 'MATCH' THEN p.match_id ELSE p.payout_id END, p.id) <> i.cleared_by_id
				OR p.status NOT IN ('COMPLETED', 'RETURNED'))`)
}

// FirstFalselyHeldPayment finds a refund payment that names a match or payout that does not stand, or nil.
func (tx *Tx) FirstFalselyHeldPayment() (*Stray, error) {
	return sweepFirst[Stray](tx, `
		SELECT id, match_id FROM refund_payments p WHERE business_id = $1 AND match_id IS NOT NULL
			AND NOT EXISTS (SELECT 1 FROM matches m WHERE m.business_id = $1 AND m.id = p.match_id AND m.undone_on IS NULL)
		UNION ALL SELECT id, payout_id FROM refund_payments p WHERE business_id = $1 AND payout_id IS NOT NULL
			AND NOT EXISTS (SELECT 1 FROM payouts o WHERE o.business_id = $1 AND o.id = p.payout_id AND o.voided_on IS NULL)`)
}

// FirstIncompleteImport finds an import that has other lines than it counted, or nil. The other id is its account's.
func (tx *Tx) FirstIncompleteImport() (*Stray, error) {
	return sweepFirst[Stray](tx, `
		SELECT id, bank_account_id FROM bank_imports i WHERE business_id = $1 AND status <> 'STAGING'
			AND imported <> (SELECT count(*) FROM bank_lines l WHERE l.business_id = $1 AND l.import_id = i.id)`)
}

// FirstWrongACHFile finds a file whose entries (found) are not its total (expected), or nil. The other id is its account's.
func (tx *Tx) FirstWrongACHFile() (*Difference, error) {
	return tx.firstDifference(`
		SELECT f.id, f.bank_account_id, 'USD', e.amount FROM ach_files f CROSS JOIN ach_entries e
		WHERE f.business_id = $1 AND e.business_id = f.business_id AND e.file_id = f.id`,
		[]string{"SELECT id, bank_account_id, 'USD', total FROM ach_files WHERE business_id = $1"})
}

// FirstWrongACHPayment finds a payment that is sent in a file (found)
// otherwise than the live files say (expected), or nil. The other id is the file's.
func (tx *Tx) FirstWrongACHPayment() (*Difference, error) {
	return tx.firstDifference(`
		SELECT id, ach_file_id, currency, amount FROM refund_payments
		WHERE business_id = $1 AND ach_file_id IS NOT NULL AND removed_at IS NULL AND status IN ('SUBMITTED', 'COMPLETED', 'RETURNED')`,
		[]string{`SELECT e.payment_id, f.id, 'USD', e.amount FROM ach_files f CROSS JOIN ach_entries e
			WHERE f.business_id = $1 AND f.voided_at IS NULL AND e.business_id = f.business_id AND e.file_id = f.id`})
}

// FirstWrongTrace finds a payment whose trace number is not its entry's, or is
// one that a later file would use again, or nil. The other id is the file's.
func (tx *Tx) FirstWrongTrace() (*Stray, error) {
	return sweepFirst[Stray](tx, `
		SELECT p.id, f.id FROM ach_files f CROSS JOIN ach_entries e CROSS JOIN refund_payments p
		WHERE f.business_id = $1 AND e.business_id = f.business_id AND e.file_id = f.id AND p.business_id = e.business_id AND p.id = e.payment_id
			AND (f.voided_at IS NULL AND coalesce(p.trace_number, '') <> e.trace OR CAST(substr(e.trace, 9) AS bigint) > f.last_sequence)`)
}

// FirstEmptyACHFile finds a file whose bytes are missing, or nil. The other id is its account's.
func (tx *Tx) FirstEmptyACHFile() (*Stray, error) {
	return sweepFirst[Stray](tx, `
		SELECT id, bank_account_id FROM ach_files f WHERE business_id = $1
			AND NOT EXISTS (SELECT 1 FROM ach_contents c WHERE c.business_id = $1 AND c.id = f.id)`)
}
