package store

import (
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

// maxNamed bounds the documents or parties that one search text stands for.
const maxNamed = 200

// Filters gathers the conditions of a search that no index answers.
type Filters []db.Scope

// Add adds a condition, if it applies.
func (s *Filters) Add(applies bool, condition db.Scope) {
	if applies {
		*s = append(*s, condition)
	}
}

// IDsWhere joins the ids that some indexed queries give.
func IDsWhere(column string, queries ...*gorm.DB) (all []domain.ID, _ error) {
	for _, query := range queries {
		err := db.EachRow(query.Select(column).Limit(maxNamed), func(row struct{ ID domain.ID }) error {
			all = append(all, row.ID)
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return slices.Compact(slices.SortedFunc(slices.Values(all), domain.ID.Compare)), nil
}

// QueriesFor is the queries for a document whose id, external id or one of some other columns is the text.
func (tx *Tx) QueriesFor(table db.AnyTable, text string, columns ...string) (queries []*gorm.DB) {
	if id, err := domain.ParseID(text); err == nil {
		queries = append(queries, tx.From(table).Where("id = ?", id))
	}
	for _, column := range append(columns, "external_id") {
		queries = append(queries, tx.From(table).Where(column+" = ?", text))
	}
	return queries
}

// recentRows is a query on the newest rows of a table only.
func recentRows(tx *Tx, table db.AnyTable, columns ...string) *gorm.DB {
	return tx.GORM().
		Table("(?) AS recent", tx.From(table).Select(append(columns, "id")).Order("id DESC").Limit(db.SearchWindow))
}

// CustomerTexts is the columns in which a customer is searched for.
var CustomerTexts = []string{"individual_name", "company_name", "email", "external_id"}

// CustomersCalled finds the customers whose whole name, email address or id is the text.
func (tx *Tx) CustomersCalled(text string) ([]domain.ID, error) {
	queries := tx.QueriesFor(Customers, text)
	for _, column := range []string{"individual_name", "company_name", "email"} {
		queries = append(queries, tx.From(Customers).
			Where(column+" IS NOT NULL AND lower("+column+") = lower(?)", text))
	}
	return IDsWhere("id", queries...)
}

// PartiesLike finds the customers and credit accounts that the text names
// or, if it names none, the newest ones whose names hold it.
func (tx *Tx) PartiesLike(text string) ([]domain.ID, error) {
	called, err := tx.CustomersCalled(text)
	if err != nil {
		return nil, err
	}
	holders, err := IDsWhere("id", tx.QueriesFor(CreditAccounts, text)...)
	called = append(called, holders...)
	if err != nil || len(called) > 0 {
		return called, err
	}
	return IDsWhere("id",
		recentRows(tx, Customers, slices.Clone(CustomerTexts)...).Scopes(tx.Containing(text, CustomerTexts...)),
		recentRows(tx, CreditAccounts, "name").Scopes(tx.Containing(text, "name")))
}

// AllocationsOn starts a query on the allocations of some invoices that no edit has replaced.
func (tx *Tx) AllocationsOn(invoices ...domain.ID) *gorm.DB {
	return tx.From(allocations).Where("invoice_id IN ? AND removed_at IS NULL", invoices)
}

// AmountIn reads a search text as an amount, with or without its symbol and commas.
func (tx *Tx) AmountIn(text string) (domain.Amount, bool) {
	amount, err := tx.Book.Business.Currency.Parse(strings.ReplaceAll(strings.TrimLeft(text, "$€£¥"), ",", ""))
	return amount, err == nil && amount > 0
}

// RefundsCalled finds the refunds that a text names: itself, by a payment, or by an invoice.
func (tx *Tx) RefundsCalled(text string) ([]domain.ID, error) {
	own, err := IDsWhere("id", tx.QueriesFor(Refunds, text, "reference_number")...)
	if err != nil {
		return nil, err
	}
	sales, err := IDsWhere("id", tx.QueriesFor(Invoices, text, "number")...)
	if err != nil {
		return nil, err
	}
	parts := tx.QueriesFor(RefundPayments, text)
	if len(sales) > 0 {
		parts = append(parts, tx.AllocationsOn(sales...))
	}
	others, err := IDsWhere("refund_id", parts...)
	return append(own, others...), err
}
