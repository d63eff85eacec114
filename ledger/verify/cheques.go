package verify

import (
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(clearingStage, "cheques", inTurn(
		strays("refund payment %s of refund %s disagrees with the cheque register", firstUnregisteredCheque),
		strays("remittance %s disagrees with line %s of the cheque register", firstUnregisteredRemittance),
		strays("cheque %s, of bank account %s, is neither a refund payment nor a remittance", firstOrphanCheque),
		strays("cheque %s has the number of cheque %s", firstReusedNumber),
		differs("cheque run %s of bank account %s has cheques of %s, but a total of %s", firstWrongRun),
		strays("cheque %s is not among the numbers of run %s, or stands though that was voided", firstStrayCheque)))
}

// firstUnregisteredCheque finds a payment whose number, amount, run or state is not the register's, or nil.
func firstUnregisteredCheque(tx *store.Tx) (*stray, error) {
	return sweepFirst[stray](tx, `
		SELECT p.id, p.refund_id FROM refund_payments p
		LEFT JOIN cheques c ON c.business_id = p.business_id AND c.id = p.id
		WHERE p.business_id = $1 AND (p.cheque_number IS NOT NULL OR c.id IS NOT NULL) AND (
			coalesce(p.cheque_number, '') <> coalesce(CAST(c.number AS text), '') OR p.amount <> c.amount
			OR p.file_id IS DISTINCT FROM c.file_id OR c.state <> CASE
				WHEN p.removed_at IS NOT NULL OR `+db.Is("p.status", trade.EndedStatuses...)+` THEN 'VOID'
				WHEN `+db.Is("p.status", trade.UnsentStatuses...)+` THEN 'UNSENT'
				WHEN coalesce(p.match_id, p.payout_id) IS NULL THEN 'ISSUED' ELSE 'PAID' END)`)
}

// firstUnregisteredRemittance finds a remittance whose number, amount or state is not the register's, or nil.
func firstUnregisteredRemittance(tx *store.Tx) (*stray, error) {
	return sweepFirst[stray](tx, `
		SELECT r.id, r.id FROM remittances r
		LEFT JOIN cheques c ON c.business_id = r.business_id AND c.id = r.id
		WHERE r.business_id = $1 AND (r.cheque_number IS NOT NULL OR c.id IS NOT NULL) AND (
			coalesce(r.cheque_number, '') <> coalesce(CAST(c.number AS text), '') OR r.amount <> c.amount
			OR c.state <> CASE WHEN r.voided_at IS NULL THEN 'ISSUED' ELSE 'VOID' END)`)
}

// firstOrphanCheque finds a line of the register that pays nothing, or nil.
func firstOrphanCheque(tx *store.Tx) (*stray, error) {
	return sweepFirst[stray](tx, `
		SELECT c.id, c.bank_account_id FROM cheques c WHERE c.business_id = $1
			AND NOT EXISTS (SELECT 1 FROM refund_payments p WHERE p.business_id = c.business_id AND p.id = c.id)
			AND NOT EXISTS (SELECT 1 FROM remittances r WHERE r.business_id = c.business_id AND r.id = c.id)`)
}

// firstReusedNumber finds two cheques with one number that may be on one bank account, or nil.
func firstReusedNumber(tx *store.Tx) (*stray, error) {
	return sweepFirst[stray](tx, `
		SELECT c.id, o.id FROM cheques c CROSS JOIN cheques o
		WHERE c.business_id = $1 AND o.business_id = c.business_id AND o.number = c.number AND o.id < c.id
			AND coalesce(o.bank_account_id = c.bank_account_id, true)`)
}

// firstWrongRun finds a run whose cheques (found) are not its total (expected), or nil. The other id is its account's.
func firstWrongRun(tx *store.Tx) (*difference, error) {
	return firstDifference(tx, `
		SELECT f.id, c.bank_account_id, f.currency, c.amount FROM payment_files f CROSS JOIN cheques c
		WHERE f.business_id = $1 AND c.business_id = f.business_id AND c.file_id = f.id`,
		[]string{`SELECT id, bank_account_id, currency, total FROM payment_files
			WHERE business_id = $1 AND format = 'CHEQUE'`})
}

// firstStrayCheque finds a cheque that its run does not account for, or nil.
// One of a voided run may have been paid all the same.
func firstStrayCheque(tx *store.Tx) (*stray, error) {
	return sweepFirst[stray](tx, `
		SELECT c.id, f.id FROM payment_files f CROSS JOIN cheques c
		WHERE f.business_id = $1 AND c.business_id = f.business_id AND c.file_id = f.id
			AND (c.number NOT BETWEEN f.first_number AND f.last_number
			OR f.voided_at IS NOT NULL AND c.state = 'ISSUED')`)
}
