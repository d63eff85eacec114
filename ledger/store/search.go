package store

import (
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

// SearchWindow is how many rows one step of a search looks at where no index
// answers it, so that a step takes no longer in a larger book.
const SearchWindow = 20_000

// maxNamed bounds the documents or parties that one search text stands for.
const maxNamed = 200

// Searched is one step of a search, newest first.
type Searched[T any] struct {
	Paged[T]
	// Stopped says that the window ended before the page was full. The cursor goes on from there.
	Stopped bool
}

// search pages through the rows that an index gives in order, and keeps those that pass a sieve.
func search[T, U any](t *table[T], indexed *gorm.DB, sieve []scope, page Page, order []string, complete func([]T) ([]U, error)) (Searched[U], error) {
	indexed, page.Descending = indexed.Session(&gorm.Session{}), true
	query := indexed.Scopes(sieve...)
	var edge Paged[T]
	var err error
	if len(sieve) > 0 {
		if edge, err = t.page(indexed, Page{Limit: 1, Offset: SearchWindow - 1, Cursor: page.Cursor, Descending: true}, order...); err != nil {
			return Searched[U]{}, err
		}
	}
	if edge.More {
		last, err := readCursor(edge.Cursor, newestFirst(t.layout, order), t.layout, order)
		if err != nil {
			return Searched[U]{}, err
		}
		query = query.Where("("+strings.Join(order, ", ")+") >= (?"+strings.Repeat(", ?", len(order)-1)+")", last...)
	}
	found, err := t.page(query, page, order...)
	stopped := edge.More && !found.More
	if stopped {
		found.More, found.Cursor = true, edge.Cursor
	}
	whole, err := completed(found, err, complete)
	return Searched[U]{whole, stopped}, err
}

// newestFirst is the scheme of a descending page's cursors.
func newestFirst(table *layout, order []string) string {
	return table.name + " " + strings.Join(order, " ") + " DESC"
}

// sieve gathers the conditions of a search that no index answers.
type sieve []scope

func (s *sieve) add(applies bool, condition scope) {
	if applies {
		*s = append(*s, condition)
	}
}

// idsWhere joins the ids that some indexed queries give.
func idsWhere(column string, queries ...*gorm.DB) (all []domain.ID, _ error) {
	for _, query := range queries {
		err := eachRow(query.Select(column).Limit(maxNamed), func(row struct{ ID domain.ID }) error {
			all = append(all, row.ID)
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return slices.Compact(slices.SortedFunc(slices.Values(all), domain.ID.Compare)), nil
}

// known is the queries for a document whose id, external id or one of some other columns is the text.
func (tx *Tx) known(table *layout, text string, columns ...string) (queries []*gorm.DB) {
	if id, err := domain.ParseID(text); err == nil {
		queries = append(queries, tx.from(table).Where("id = ?", id))
	}
	for _, column := range append(columns, "external_id") {
		queries = append(queries, tx.from(table).Where(column+" = ?", text))
	}
	return queries
}

// recent is a query on the newest rows of a table only.
func (tx *Tx) recent(table *layout, columns ...string) *gorm.DB {
	return tx.gorm().Table("(?) AS recent", tx.from(table).Select(append(columns, "id")).Order("id DESC").Limit(SearchWindow))
}

var customerTexts = []string{"individual_name", "company_name", "email", "external_id"}

// customersCalled finds the customers whose whole name, email address or id is the text.
func (tx *Tx) customersCalled(text string) ([]domain.ID, error) {
	queries := tx.known(customers.layout, text)
	for _, column := range []string{"individual_name", "company_name", "email"} {
		queries = append(queries, tx.from(customers.layout).Where(column+" IS NOT NULL AND lower("+column+") = lower(?)", text))
	}
	return idsWhere("id", queries...)
}

// partiesLike finds the customers and credit accounts that the text names
// or, if it names none, the newest ones whose names hold it.
func (tx *Tx) partiesLike(text string) ([]domain.ID, error) {
	called, err := tx.customersCalled(text)
	if err != nil {
		return nil, err
	}
	holders, err := idsWhere("id", tx.known(creditAccounts.layout, text)...)
	if called = append(called, holders...); err != nil || len(called) > 0 {
		return called, err
	}
	return idsWhere("id",
		tx.recent(customers.layout, slices.Clone(customerTexts)...).Scopes(tx.containing(text, customerTexts...)),
		tx.recent(creditAccounts.layout, "name").Scopes(tx.containing(text, "name")))
}

// SearchCustomers lists customers by all or part of a name, an email address or an external id.
func (tx *Tx) SearchCustomers(text string, page Page) (Searched[CustomerBalances], error) {
	query, rest := tx.from(customers.layout), sieve{}
	if text == "" {
		query = query.Where("archived_at IS NULL")
	} else {
		called, err := tx.customersCalled(text)
		if err != nil {
			return Searched[CustomerBalances]{}, err
		}
		query = query.Scopes(among("id", called))
		rest.add(len(called) == 0, tx.containing(text, customerTexts...))
	}
	return search(customers, query, rest, page, []string{"id"}, tx.customerBalances)
}

// InvoiceSearch picks invoices. What is empty does not narrow them.
type InvoiceSearch struct {
	Text     string // a number, an id or a customer
	Customer domain.ID
	Status   domain.InvoiceStatus
	Dates    DateRange
}

// SearchInvoices lists invoices.
func (tx *Tx) SearchInvoices(wanted InvoiceSearch, page Page) (none Searched[InvoiceDetail], err error) {
	var named, parties []domain.ID
	if wanted.Text != "" {
		if named, err = idsWhere("id", tx.known(invoices.layout, wanted.Text, "number")...); err == nil && len(named) == 0 {
			parties, err = tx.partiesLike(wanted.Text)
		}
		if err != nil {
			return none, err
		}
	}
	query, rest := tx.from(invoices.layout).Scopes(among("id", named), among("customer_id", parties), equal("customer_id", wanted.Customer)), sieve{}
	rest.add(wanted.Text != "" && len(named)+len(parties) == 0, tx.containing(wanted.Text, "number", "reference_number", "memo", "external_id"))
	rest.add(wanted.Status != "", equal("status", wanted.Status))
	order, dated := []string{"sent_at", "id"}, wanted.Dates.In(tx.Book.Zone).on("sent_at")
	if len(parties) > 0 || !wanted.Customer.IsZero() {
		order = []string{"id"} // as a customer's index has them
	}
	return search(invoices, query.Scopes(dated), rest, page, order, tx.invoiceDetails)
}

// RefundSearch picks refunds. What is empty does not narrow them.
type RefundSearch struct {
	Text    string // a reference, a token, an id, an invoice's number, a party or an amount
	Party   domain.ID
	Invoice domain.ID
	Owed    bool
	Status  domain.RefundStatus
	Kind    domain.RefundKind
	Origin  domain.Origin
	Method  domain.Method
	Dates   DateRange
}

// SearchRefunds lists refunds.
func (tx *Tx) SearchRefunds(wanted RefundSearch, page Page) (none Searched[RefundDetail], err error) {
	const paidBy = "EXISTS (SELECT 1 FROM refund_payments p WHERE p.business_id = ? " +
		"AND p.refund_id = refunds.id AND p.removed_at IS NULL AND p.method = ?)"
	var named, parties []domain.ID
	amount, isAmount := tx.amountIn(wanted.Text)
	if wanted.Text != "" {
		if named, err = tx.refundsCalled(wanted.Text); err == nil && len(named) == 0 {
			if isAmount {
				parties, err = tx.customersCalled(wanted.Text)
			} else {
				parties, err = tx.partiesLike(wanted.Text)
			}
		}
		if err != nil {
			return none, err
		}
	}
	query := tx.from(refunds.layout).Scopes(among("id", named), among("party_id", parties), equal("party_id", wanted.Party),
		when(!wanted.Invoice.IsZero(), "id IN (?)", tx.allocationsOn(wanted.Invoice).Select("refund_id")),
		when(wanted.Owed, stillOwed), wanted.Dates.In(tx.Book.Zone).on("completed_at"))
	unnamed, rest := wanted.Text != "" && len(named)+len(parties) == 0, sieve{}
	rest.add(unnamed && isAmount, equal("amount", amount))
	rest.add(unnamed && !isAmount, tx.containing(wanted.Text, "reference_number", "external_id", "memo"))
	rest.add(wanted.Status != "", equal("status", wanted.Status))
	rest.add(wanted.Kind != "", equal("kind", wanted.Kind))
	rest.add(wanted.Origin != "", equal("origin", wanted.Origin))
	rest.add(wanted.Method != "", when(true, paidBy, tx.business, wanted.Method))
	order := []string{"completed_at", "id"}
	if len(parties) > 0 || !wanted.Party.IsZero() || !wanted.Invoice.IsZero() {
		order = []string{"id"} // as a party's index has them
	}
	return search(refunds, query, rest, page, order, tx.refundDetails)
}

func (tx *Tx) allocationsOn(invoices ...domain.ID) *gorm.DB {
	return tx.from(allocations.layout).Where("invoice_id IN ? AND removed_at IS NULL", invoices)
}

// amountIn reads a search text as an amount, with or without its symbol and commas.
func (tx *Tx) amountIn(text string) (domain.Amount, bool) {
	amount, err := tx.Book.Business.Currency.Parse(strings.ReplaceAll(strings.TrimLeft(text, "$€£¥"), ",", ""))
	return amount, err == nil && amount > 0
}

// refundsCalled finds the refunds that a text names: itself, by a payment, or by an invoice.
func (tx *Tx) refundsCalled(text string) ([]domain.ID, error) {
	own, err := idsWhere("id", tx.known(refunds.layout, text, "reference_number")...)
	if err != nil {
		return nil, err
	}
	sales, err := idsWhere("id", tx.known(invoices.layout, text, "number")...)
	if err != nil {
		return nil, err
	}
	parts := tx.known(refundPayments.layout, text)
	if len(sales) > 0 {
		parts = append(parts, tx.allocationsOn(sales...))
	}
	others, err := idsWhere("refund_id", parts...)
	return append(own, others...), err
}

// EntrySearch picks entries. What is empty does not narrow them.
type EntrySearch struct {
	Number int64
	Source domain.ID
	Type   domain.EntryType
	Dates  DateRange
}

// SearchEntries lists the journal: by number, or by date if any is given.
func (tx *Tx) SearchEntries(wanted EntrySearch, page Page) (Searched[EntryDetail], error) {
	query := tx.from(entries.layout).Scopes(equal("number", wanted.Number), equal("source_id", wanted.Source), wanted.Dates.In(tx.Book.Zone).on("entry_at"))
	order, rest := []string{"number"}, sieve{}
	if wanted.Dates != (DateRange{}) {
		order = []string{"entry_at", "number"}
	}
	rest.add(wanted.Type != "", equal("type", wanted.Type))
	return search(entries, query, rest, page, order, tx.EntryDetails)
}

// SearchCreditAccounts lists credit accounts, with their balances, by token or by part of a name.
func (tx *Tx) SearchCreditAccounts(text string, page Page) (none Searched[domain.CreditAccount], err error) {
	var named []domain.ID
	if text != "" {
		if named, err = idsWhere("id", tx.known(creditAccounts.layout, text)...); err != nil {
			return none, err
		}
	}
	rest := sieve{}
	rest.add(text != "" && len(named) == 0, tx.containing(text, "name", "external_id", "user_token"))
	return search(creditAccounts, tx.from(creditAccounts.layout).Scopes(among("id", named)), rest, page, []string{"id"},
		func(found []domain.CreditAccount) (_ []domain.CreditAccount, err error) {
			partyTotalsByParty.want(tx, keysOf(found)...)
			for i := 0; err == nil && i < len(found); i++ {
				found[i].Balance, err = tx.PartyBalance(found[i].ID, domain.CreditReceivable, found[i].Currency)
			}
			return found, err
		})
}
