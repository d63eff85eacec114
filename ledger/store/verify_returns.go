package store

import "github.com/contraledger/contra/domain"

// FirstWrongReturn finds a return or credit note whose lines on accounts
// receivable (found) are not what it says (expected), or nil. A debit is positive.
func (tx *Tx) FirstWrongReturn() (*Difference, error) {
	return tx.firstDifference(postedBySource+" AND e.source_kind IN ('payment_return', 'credit_note')", []string{
		"SELECT id, customer_id, currency, amount FROM payment_returns WHERE business_id = $1 AND reversed_at IS NULL",
		"SELECT id, customer_id, currency, -amount FROM credit_notes WHERE business_id = $1 AND voided_at IS NULL",
	}, tx.Book.Chart.Named(domain.AccountsReceivable).ID)
}

// FirstWrongUnclaimed finds a move whose credit to unclaimed property (found)
// is not what it says (expected), or nil. The other id is its entries' source.
func (tx *Tx) FirstWrongUnclaimed() (*Difference, error) {
	return tx.firstDifference(`
		SELECT e.part_id, e.source_id, l.currency, -l.amount FROM lines l CROSS JOIN entries e CROSS JOIN entries move
		WHERE l.business_id = $1 AND l.account_id = $2 AND e.business_id = l.business_id AND e.number = l.entry_number
			AND move.business_id = e.business_id AND move.id = coalesce(e.reversal_of_id, e.id) AND move.type = 'UNCLAIMED'`,
		[]string{"SELECT id, coalesce(refund_id, id), currency, amount FROM unclaimed_moves WHERE business_id = $1 AND claimed_at IS NULL"},
		tx.Book.Chart.Named(domain.UnclaimedProperty).ID)
}

// FirstWrongFrozenRefund finds a refund whose frozen amount (found) is not
// what was moved to unclaimed property for it (expected), or nil.
func (tx *Tx) FirstWrongFrozenRefund() (*Difference, error) {
	return tx.firstDifference("SELECT id, party_id, currency, amount FROM refunds WHERE business_id = $1 AND unclaimed_at IS NOT NULL",
		[]string{"SELECT refund_id, party_id, currency, amount FROM unclaimed_moves WHERE business_id = $1 AND refund_id IS NOT NULL AND claimed_at IS NULL"})
}

// OpenedEquity is what a load's own entries credited to opening balance equity in one currency.
type OpenedEquity struct {
	OpeningID domain.ID
	Currency  domain.Currency
	Amount    domain.Amount
}

// OpenedEquities sums the entries that have no document but their load.
func (tx *Tx) OpenedEquities() (found []OpenedEquity, err error) {
	err = sweep(tx, func(equity OpenedEquity) error { found = append(found, equity); return nil }, `
		SELECT e.source_id, l.currency, `+sum("-l.amount")+` FROM lines l CROSS JOIN entries e
		WHERE l.business_id = $1 AND l.account_id = $2 AND e.business_id = l.business_id AND e.number = l.entry_number AND e.source_kind = 'opening'
		GROUP BY e.source_id, l.currency`, tx.Book.Chart.Named(domain.OpeningBalanceEquity).ID)
	return found, err
}

// EachOpening visits every load of opening balances, oldest first.
func (tx *Tx) EachOpening(visit func(domain.Opening) error) error {
	return eachCompleted(tx, openings, func(found []domain.Opening) ([]domain.Opening, error) { return found, nil }, visit)
}

// OpenedResult is a line of an opening balance on a revenue or expense account.
type OpenedResult struct {
	EntryNumber int64
	Account     string
}

// FirstOpenedResult finds such a line, or nil.
func (tx *Tx) FirstOpenedResult() (*OpenedResult, error) {
	return sweepFirst[OpenedResult](tx, `
		SELECT e.number, a.name FROM entries e CROSS JOIN lines l CROSS JOIN accounts a
		WHERE e.business_id = $1 AND e.type = 'OPENING_BALANCE' AND l.business_id = e.business_id AND l.entry_number = e.number
			AND a.business_id = l.business_id AND a.id = l.account_id AND a.type IN ('REVENUE', 'EXPENSE') ORDER BY e.number`)
}
