package store

import (
	"strings"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/ledger/db"
)

func recordItems(tx *Tx, entry domain.Entry) (err error) {
	var earlier []banking.OpenItem
	if banking.MayUndoItems(tx.Book, entry) {
		if earlier, err = ItemsByDocument.All(tx, entry.DocumentID()); err != nil {
			return err
		}
	}
	items, err := banking.Itemize(tx.Book, entry, earlier)
	for _, item := range items {
		OpenItems.Put(tx, item)
	}
	return err
}

// ItemsContaining picks the open items whose amount or date is a text, or whose documents hold it: in a
// reference, a memo, a processor, an invoice number or a name. table is what the query calls the items.
func ItemsContaining(tx *Tx, table, text string) db.Scope {
	if text == "" {
		return db.When(false, "")
	}
	says := func(of db.AnyTable, key, column string, texts ...string) *gorm.DB {
		return tx.From(of).Select("1").Where(key + " = " + table + "." + column).Scopes(tx.Containing(text, texts...))
	}
	// An item stands for the payment of a sale, or for a return of that payment.
	returned := tx.From(PaymentReturns).Select("payment_id").Where("id = " + table + ".source_id")
	received := "coalesce((?), " + table + ".source_id)"
	invoice := func(of db.AnyTable) *gorm.DB {
		return tx.From(Invoices).Select("1").Where("id = " + of.TableName() + ".invoice_id").
			Scopes(tx.Containing(text, "number", "reference_number", "external_id"))
	}
	documents := []any{
		says(Entries, "number", "entry_number", "reference_number", "external_id", "memo"),
		says(RefundPayments, "id", "document_id",
			"reference_number", "external_id", "trace_number", "cheque_number", "processor", "processor_reference"),
		says(Refunds, "id", "source_id", "id", "reference_number", "external_id"),
		says(PaymentReturns, "id", "source_id", "reference_number", "external_id", "memo"),
		says(Payouts, "id", "source_id", "id", "reference_number", "external_id", "processor"),
		says(HolderPayments, "id", "source_id", "external_id"),
		says(Customers, "id", "party_id", "individual_name", "company_name", "external_id"),
		says(CreditAccounts, "id", "party_id", "name", "external_id"),
		tx.From(InvoicePayments).Select("1").Where("id = "+received, returned).
			Scopes(tx.Containing(text, "reference_number", "external_id", "processor")),
		tx.From(applications).Select("1").Where("payment_id = "+received, returned).
			Where("EXISTS (?)", invoice(applications)),
		tx.From(allocations).Select("1").Where("refund_id = "+table+".source_id AND removed_at IS NULL").
			Where("EXISTS (?)", invoice(allocations)),
	}
	amount, _ := tx.AmountIn(strings.TrimPrefix(text, "-")) // no item is of zero
	condition := "abs(amount) = ?" + strings.Repeat(" OR EXISTS (?)", len(documents))
	args := append([]any{amount}, documents...)
	if day, err := domain.ParseDate(text); err == nil {
		condition += " OR date = ?"
		args = append(args, day)
	}
	return db.When(true, "("+condition+")", args...)
}

// Items finds items by their own ids.
func (tx *Tx) Items(ids ...domain.ID) ([]banking.OpenItem, error) { return ItemsByID.All(tx, ids...) }

// DescribeItems finds items by their ids, for matching and showing.
func (tx *Tx) DescribeItems(ids []domain.ID) ([]ItemDetail, error) {
	items, err := tx.Items(ids...)
	if err != nil {
		return nil, err
	}
	return tx.ItemDetails(items)
}
