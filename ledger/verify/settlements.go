package verify

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(clearingStage, "settlements", inTurn(
		strays("settlement %s has other rows than it recorded, such as %s", firstIncompleteSettlement),
		differs("settlement row %s moved account %s by %s, but by its own figures that is %s", firstWrongRowEntry),
		func(a *audit) error { return eachCompleted(a.tx, store.SettlementRows, withRowItems, a.checkRow) },
		checkUnplacedRefunds,
		strays("document %s stands for two rows of one kind, in settlement %s and another", firstDoubledDocument),
		differs("the rows of batch %s are in payout %s of %s, but add up to %s", firstWrongBatch)))
}

func withRowItems(tx *store.Tx, rows []settling.Row) ([]settling.Row, error) {
	for _, row := range rows {
		store.ItemsByID.Want(tx, row.ItemIDs...)
	}
	return rows, tx.Fetch()
}

// checkRow requires that a row's money is all in the book, and in suspense only while the row is an exception.
func (a *audit) checkRow(row settling.Row) error {
	a.counted()
	items, err := a.tx.Items(row.ItemIDs...)
	if err != nil || !row.Stands() {
		return err
	}
	of := row.Currency.Of
	if recorded := banking.ItemTotal(items) + row.Booked - row.BookedFee; recorded != row.Net() {
		return faultf("settlement row %s is for %s net, but its document and entries make %s",
			row.ID, of(row.Net()), of(recorded))
	}
	inSuspense := a.chart.Account(row.AccountID).StableName == settling.Suspense
	if inSuspense != (row.Exception != "") {
		return faultf("settlement row %s is either an exception or booked to %s, but not both", row.ID,
			settling.Suspense)
	}
	return nil
}

// checkUnplacedRefunds proves the count by which the gate knows whether to look for exceptions.
func checkUnplacedRefunds(a *audit) error {
	type tally struct{ Rows int64 }
	found, err := sweepFirst[tally](a.tx, `SELECT count(*) FROM settlement_rows
		WHERE business_id = $1 AND exception IS NOT NULL AND `+db.Is("kind", settlement.Refund))
	if counted := a.tx.Book.Head.UnplacedRefunds; err == nil && found.Rows != counted {
		return faultf("the book counts %d refunds among its settlement exceptions, but has %d", counted, found.Rows)
	}
	return err
}

// firstIncompleteSettlement finds an import whose standing rows are not those that it counted, or nil.
func firstIncompleteSettlement(tx *store.Tx) (*stray, error) {
	const own = " FROM settlement_rows r WHERE r.business_id = $1 AND r.settlement_id = s.id AND r.withdrawn_at IS NULL"
	return sweepFirst[stray](tx, `
		SELECT id, (SELECT r.id`+own+` LIMIT 1) FROM settlements s WHERE business_id = $1
		AND CASE WHEN `+db.Is("status", settling.Withdrawn)+` THEN 0 ELSE recorded END <> (SELECT count(*)`+own+`)`)
}

// firstWrongRowEntry finds a row whose own lines (found) are not what it says that it booked (expected), or nil.
// The other id is the account's.
func firstWrongRowEntry(tx *store.Tx) (*difference, error) {
	const rows = " FROM settlement_rows WHERE business_id = $1"
	return firstDifference(tx, `
		SELECT e.source_id, l.account_id, l.currency, l.amount FROM entries e CROSS JOIN lines l
		WHERE e.business_id = $1 AND `+db.Is("e.source_kind", settling.KindRow)+` AND e.part_id IS NULL
		AND l.business_id = e.business_id AND l.entry_number = e.number`,
		[]string{
			"SELECT id, clearing_account_id, currency, booked - booked_fee" + rows,
			"SELECT id, account_id, currency, -booked" + rows + " AND booked <> 0",
			`SELECT r.id, a.id, r.currency, r.booked_fee FROM accounts a CROSS JOIN settlement_rows r
			WHERE a.business_id = $1 AND ` + db.Is("a.stable_name", domain.ProcessingFees) + `
			AND r.business_id = a.business_id`,
		})
}

// firstDoubledDocument finds a document that two rows of one kind stand for, or nil. The other id is an import's.
func firstDoubledDocument(tx *store.Tx) (*stray, error) {
	return sweepFirst[stray](tx, `
		SELECT document_id, min(CAST(settlement_id AS text)) FROM settlement_rows
		WHERE business_id = $1 AND document_id IS NOT NULL AND withdrawn_at IS NULL
		GROUP BY document_id, kind HAVING count(*) > 1`)
}

// firstWrongBatch finds a payout (found) that is not the sum of its rows (expected), or nil.
// While an import is posting, rows may be ahead of their payout.
func firstWrongBatch(tx *store.Tx) (*difference, error) {
	paidOut := ` WHERE b.business_id = $1 AND ` + db.Is("b.status", settling.PaidOut) + `
		AND p.business_id = b.business_id AND p.id = b.payout_id
		AND NOT EXISTS (SELECT 1 FROM settlements s WHERE s.business_id = $1
		AND ` + db.Is("s.status", settling.Posting) + `)`
	return firstDifference(tx,
		"SELECT b.id, p.id, p.currency, p.amount FROM settlement_batches b CROSS JOIN payouts p"+paidOut,
		[]string{"SELECT b.id, p.id, r.currency, r.gross - r.fee " +
			"FROM settlement_batches b CROSS JOIN payouts p CROSS JOIN settlement_rows r" + paidOut +
			" AND r.business_id = b.business_id AND r.batch_id = b.id"})
}
