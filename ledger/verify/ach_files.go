package verify

import (
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// firstWrongFile finds a file whose entries (found) are not its total (expected), or nil.
// The other id is its account's.
func firstWrongFile(tx *store.Tx) (*difference, error) {
	return firstDifference(tx, `
		SELECT f.id, f.bank_account_id, 'USD', e.amount FROM payment_files f CROSS JOIN ach_entries e
		WHERE f.business_id = $1 AND e.business_id = f.business_id AND e.file_id = f.id`,
		[]string{`SELECT id, bank_account_id, 'USD', total FROM payment_files
			WHERE business_id = $1 AND format = 'ACH'`})
}

// firstWrongACHPayment finds a payment that is sent in a file (found)
// otherwise than the live files say (expected), or nil. The other id is the file's.
func firstWrongACHPayment(tx *store.Tx) (*difference, error) {
	return firstDifference(tx, `
		SELECT id, file_id, currency, amount FROM refund_payments
		WHERE business_id = $1 AND file_id IS NOT NULL AND cheque_number IS NULL AND removed_at IS NULL
			AND (`+db.Is("status", trade.SentStatuses...)+` OR `+db.Is("status", trade.Returned)+`)`,
		[]string{`SELECT e.payment_id, f.id, 'USD', e.amount FROM payment_files f CROSS JOIN ach_entries e
			WHERE f.business_id = $1 AND f.voided_at IS NULL AND e.business_id = f.business_id AND e.file_id = f.id`})
}

// firstWrongTrace finds a payment whose trace number is not its entry's, or is
// one that a later file would use again, or nil. The other id is the file's.
func firstWrongTrace(tx *store.Tx) (*stray, error) {
	return sweepFirst[stray](tx, `
		SELECT p.id, f.id FROM payment_files f CROSS JOIN ach_entries e CROSS JOIN refund_payments p
		WHERE f.business_id = $1 AND e.business_id = f.business_id AND e.file_id = f.id
			AND p.business_id = e.business_id AND p.id = e.payment_id
			AND (f.voided_at IS NULL AND coalesce(p.trace_number, '') <> e.trace
			OR CAST(substr(e.trace, 9) AS bigint) > f.last_sequence)`)
}

// firstEmptyFile finds a file whose bytes are missing, or nil. The other id is its account's.
func firstEmptyFile(tx *store.Tx) (*stray, error) {
	return sweepFirst[stray](tx, `
		SELECT id, bank_account_id FROM payment_files f WHERE business_id = $1
			AND NOT EXISTS (SELECT 1 FROM payment_file_contents c WHERE c.business_id = $1 AND c.id = f.id)`)
}
