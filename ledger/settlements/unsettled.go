package settlements

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// Unsettled is a card payment of our own that is tied to no settlement's row, though it is old enough.
type Unsettled struct {
	Kind      banking.ItemKind // of an invoice payment, or of a refund payment
	PaymentID domain.ID
	Reference string
	Date      domain.Date
	Money     domain.Money // money in is positive
	BookedRow domain.ID    // the row that names it, but that a person booked to an account
}

// findUnsettled counts a processor's unsettled payments, and gives the first. Those that a
// person has put in a payout, or matched to a bank line, are settled.
func findUnsettled(tx *store.Tx, processor string) (unsettled db.Paged[Unsettled], _ error) {
	accounts := settling.ClearingAccounts(tx.Book.Chart, processor)
	through := tx.Book.Today().AddDays(-settling.DaysToSettle - 1)
	noRowFor := func(column string) db.Scope {
		return db.When(true, "NOT EXISTS (?)", tx.From(store.SettlementRows).Select("1").
			Where("settlement_rows.document_id = "+column+" AND withdrawn_at IS NULL"))
	}
	first := db.Page{Limit: shown, Counted: true}
	var sent db.Paged[banking.OpenItem]
	var inFlight db.Paged[trade.RefundPayment]
	err := tx.WithoutPlan("nestloop", func() (err error) {
		sent, err = store.OpenItems.Page(tx.From(store.OpenItems).Scopes(noRowFor("open_items.document_id")).
			Where("cleared_on IS NULL AND account_id IN ? AND date <= ?", accounts, through).
			Where(db.Is("kind", banking.ItemInvoicePayment, banking.ItemRefundPayment)), first, "id")
		if err != nil {
			return err
		}
		inFlight, err = store.RefundPayments.Page(tx.From(store.RefundPayments).
			Where(db.Is("status", trade.UnsentStatuses...)+" AND removed_at IS NULL"). // for its index
			Where("status = ? AND clearing_account_id IN ?", trade.Processing, accounts).
			Scopes(tx.Within("completed_at", db.Span{Dates: db.DateRange{Through: through}})), first, "id")
		return err
	})
	if err != nil {
		return unsettled, err
	}
	for _, payment := range inFlight.Items {
		item, _ := banking.UnsentItem(tx.Book, payment)
		sent.Items = append(sent.Items, item)
	}
	details, err := tx.ItemDetails(sent.Items[:min(len(sent.Items), shown)])
	if err != nil {
		return unsettled, err
	}
	for _, item := range details {
		store.RowsBySale.Want(tx, item.References...)
		store.RowsByReference.Want(tx, item.References...)
	}
	for _, item := range details {
		booked, err := bookedRowOf(tx, item)
		if err != nil {
			return unsettled, err
		}
		unsettled.Items = append(unsettled.Items,
			Unsettled{item.Kind, item.DocumentID, item.Reference(), item.Date, item.Currency.Of(item.Amount), booked})
	}
	unsettled.Total = sent.Total + inFlight.Total
	return unsettled, nil
}

// bookedRowOf finds the row that names a payment, if a person booked that to an account before the payment came.
func bookedRowOf(tx *store.Tx, item store.ItemDetail) (none domain.ID, _ error) {
	index, kind := store.RowsBySale, settlement.Sale
	if item.Kind == banking.ItemRefundPayment {
		index, kind = store.RowsByReference, settlement.Refund
	}
	rows, err := index.All(tx, item.References...)
	for _, row := range rows {
		if row.Kind == kind && row.IsBooked() {
			return row.ID, err
		}
	}
	return none, err
}
