package store

import (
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

// AllIDs reads one column of ids from every row of a query.
func AllIDs(column string, query *gorm.DB) (ids []domain.ID, err error) {
	err = db.EachRow(query.Select(column), func(row struct{ ID domain.ID }) error {
		ids = append(ids, row.ID)
		return nil
	})
	return ids, err
}

// IDsWhere joins the ids that some indexed queries give.
func IDsWhere(column string, queries ...*gorm.DB) (all []domain.ID, _ error) {
	for _, query := range queries {
		ids, err := AllIDs(column, query.Limit(maxNamed))
		if err != nil {
			return nil, err
		}
		all = append(all, ids...)
	}
	return domain.DistinctIDs(all), nil
}

// QueriesFor is the queries for a document whose id, external id or one of some other columns is the text.
func (tx *Tx) QueriesFor(table db.AnyTable, text string, columns ...string) (queries []*gorm.DB) {
	if id, err := domain.ParseID(text); err == nil {
		queries = append(queries, tx.From(table).Where("id = ?", id))
	}
	usualCases := []string{text, strings.ToUpper(text), strings.ToLower(text)}
	for _, column := range columns {
		queries = append(queries, tx.From(table).Where(column+" IN ?", usualCases))
	}
	called := db.Among("external_id", usualCases)
	if table == Refunds {
		called = NamedRefunds.Called(tx, usualCases...)
	}
	return append(queries, tx.From(table).Scopes(called))
}

// Recent starts a query on the newest rows of a table only.
func (tx *Tx) Recent(table db.AnyTable, order string) *gorm.DB {
	newest := tx.From(table).Order(order + " DESC").Limit(db.SearchWindow)
	return tx.GORM().Table("(?) AS "+table.TableName(), newest)
}

// CustomerTexts is the columns in which a customer is searched for.
var CustomerTexts = []string{"id", "individual_name", "company_name", "payee_name", "email", "external_id"}

// CustomersCalled finds the customers whose whole name, email address or id is the text.
func (tx *Tx) CustomersCalled(text string) ([]domain.ID, error) {
	queries := tx.QueriesFor(Customers, text)
	for _, column := range []string{"individual_name", "company_name", "email"} {
		queries = append(queries, tx.From(Customers).
			Where(column+" IS NOT NULL AND lower("+column+") = lower(?)", text))
	}
	return IDsWhere("id", queries...)
}

// PartiesLike finds the customers and credit accounts that the text names, and the newest ones whose names hold it.
func (tx *Tx) PartiesLike(text string) ([]domain.ID, error) {
	called, err := tx.CustomersCalled(text)
	if err != nil {
		return nil, err
	}
	others, err := IDsWhere("id", append(tx.QueriesFor(CreditAccounts, text),
		tx.Recent(Customers, "id").Scopes(tx.Containing(text, CustomerTexts...)),
		tx.Recent(CreditAccounts, "id").Scopes(tx.Containing(text, "id", "name")))...)
	return append(called, others...), err
}

// Lookup is a search text as conditions on a table of documents.
type Lookup struct {
	Indexed db.Scope
	Rest    Filters
	ByID    bool // the index that answers it has the documents in order of id
}

// LookUp finds the documents that a text names or, if it names none, those of some parties and those that mention
// it. Beside any party's, the mentions are looked for among the newest documents, and otherwise step by step in all.
func (tx *Tx) LookUp(
	table db.AnyTable, named []domain.ID, party string, parties []domain.ID, mentions db.Scope,
) (Lookup, error) {
	switch {
	case len(named) > 0:
		return Lookup{Indexed: db.Among("id", named)}, nil
	case len(parties) == 0:
		return Lookup{Indexed: db.When(false, ""), Rest: Filters{mentions}}, nil
	}
	mentioning, err := IDsWhere("id", tx.Recent(table, "id").Scopes(mentions))
	if len(mentioning) == 0 {
		return Lookup{Indexed: db.Among(party, parties), ByID: true}, err
	}
	return Lookup{Indexed: db.When(true, "(id IN ? OR "+party+" IN ?)", mentioning, parties), ByID: true}, err
}

// RefundsMentioning picks the refunds of which a text is the amount, or part of a name: their own, a payment's
// or an invoice's.
func RefundsMentioning(tx *Tx, text string) db.Scope {
	amount, _ := tx.AmountIn(text)
	payment := tx.From(RefundPayments).Select("1").Where("refund_id = refunds.id AND removed_at IS NULL").
		Scopes(tx.Containing(text, "reference_number", "external_id", "cheque_number", "trace_number"))
	invoice := tx.From(Invoices).Select("1").Where("id = " + allocations.TableName() + ".invoice_id").
		Scopes(tx.Containing(text, "id", "number", "reference_number", "external_id"))
	sale := tx.From(allocations).Select("1").Where("refund_id = refunds.id AND removed_at IS NULL").
		Where("EXISTS (?)", invoice)
	return db.When(true, "(amount = ? AND amount > 0 OR ? OR EXISTS (?) OR EXISTS (?))", amount,
		tx.Mentions(text, "id", "reference_number", "external_id", "memo"), payment, sale)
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
	parts := tx.QueriesFor(RefundPayments, text, "reference_number")
	if strings.Trim(text, "0123456789") == "" {
		parts = append(parts, tx.Recent(RefundPayments, "id").Where("cheque_number = ?", text))
	}
	if len(sales) > 0 {
		parts = append(parts, tx.AllocationsOn(sales...))
	}
	others, err := IDsWhere("refund_id", parts...)
	return append(own, others...), err
}
