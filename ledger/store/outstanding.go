package store

import (
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

// stillOwed is written out, so that the planner sees the condition of its index.
const stillOwed = "status IN ('SENT', 'PARTIALLY_PAID') AND unclaimed_at IS NULL"

// OwedOn adds up what is still owed of the refunds dated within some days, unless there are more than a window of them.
func (tx *Tx) OwedOn(currency domain.Currency, dates DateRange) (owed domain.Amount, whole bool, err error) {
	const sent = "(SELECT coalesce(sum(p.amount), 0) FROM refund_payments p WHERE p.business_id = ? " +
		"AND p.refund_id = owed.id AND p.removed_at IS NULL AND p.status IN ('SUBMITTED', 'COMPLETED'))"
	some := tx.from(refunds.layout).Where(stillOwed).Scopes(equal("currency", currency), dates.In(tx.Book.Zone).on("completed_at")).
		Select("id, status, amount").Order("completed_at").Limit(SearchWindow + 1)
	query := tx.gorm().Table("(?) AS owed", some).Select("count(*), "+sum("CASE status WHEN 'SENT' THEN amount ELSE amount - "+sent+" END"), tx.business)
	err = eachRow(query, func(row struct {
		Count int64
		Owed  domain.Amount
	}) error {
		owed, whole = row.Owed, row.Count <= SearchWindow
		return nil
	})
	return owed, whole, err
}

// ReturnedRefunds lists the refunds that are owed again because a payment came back, and that no other payment covers yet.
func (tx *Tx) ReturnedRefunds(page Page) (Paged[RefundDetail], error) {
	const (
		returned = "id IN (SELECT (SELECT p.refund_id FROM refund_payments p WHERE p.business_id = ? AND p.id = t.payment_id) " +
			"FROM transitions t WHERE t.business_id = ? AND t.status = 'RETURNED')"
		uncovered = "undone_at IS NULL AND unclaimed_at IS NULL AND amount > (SELECT coalesce(sum(p.amount), 0) FROM refund_payments p " +
			"WHERE p.business_id = ? AND p.refund_id = refunds.id AND p.removed_at IS NULL " +
			"AND p.status NOT IN ('CANCELLED', 'DECLINED', 'FAILED', 'RETURNED'))"
	)
	found, err := refunds.page(tx.from(refunds.layout).Where(returned, tx.business, tx.business).Where(uncovered, tx.business), page, "id")
	return completed(found, err, tx.refundDetails)
}

// CandidatesFor finds what a bank line might settle, newest first. A text that
// names a refund finds its payments, sent or not. Any other is looked for
// among the newest open items of each account, as an amount or as words.
func (tx *Tx) CandidatesFor(line domain.BankLine, text string, limit int) ([]ItemDetail, error) {
	account, err := tx.BankAccount(line.BankAccountID)
	if err != nil {
		return nil, err
	}
	var ids []domain.ID
	if text != "" {
		if ids, err = tx.refundsCalled(text); err == nil && len(ids) > 0 {
			ids, err = idsWhere("id", tx.from(refundPayments.layout).Where("refund_id IN ? AND removed_at IS NULL", ids))
		}
	}
	if err == nil && len(ids) == 0 {
		var queries []*gorm.DB
		for _, id := range tx.AccountsReached(account) {
			newest := tx.from(openItems.layout).Where("cleared_on IS NULL AND account_id = ?", id).
				Select("business_id, id, entry_number, party_id, currency, amount").Order("id DESC").Limit(SearchWindow)
			queries = append(queries, tx.gorm().Table("(?) AS item", newest).Where("currency = ?", line.Currency).Scopes(tx.itemsLike(line, text)).Order("id DESC"))
		}
		ids, err = idsWhere("id", queries...)
	}
	if err != nil {
		return nil, err
	}
	slices.Reverse(ids)
	ids = ids[:min(limit, len(ids))]
	open, err := tx.describeNamed(ids, Matchable.IsOpen)
	var found []ItemDetail
	for _, id := range ids {
		if item, isOpen := open[id]; isOpen && account.Shows(item.SentFrom) {
			found = append(found, item)
		}
	}
	return found, err
}

func (tx *Tx) itemsLike(line domain.BankLine, text string) scope {
	if text == "" {
		return whether("amount > 0", new(line.Amount > 0))
	}
	says := func(table *layout, link string, columns ...string) *gorm.DB {
		return tx.from(table).Where(link).Scopes(tx.containing(text, columns...)).Select("1")
	}
	amount, _ := tx.amountIn(text) // no item is of zero
	return when(true, "(abs(amount) = ? OR EXISTS (?) OR EXISTS (?) OR EXISTS (?))", amount,
		says(entries.layout, "number = item.entry_number", "reference_number", "memo"),
		says(customers.layout, "customers.id = item.party_id", "individual_name", "company_name"),
		says(creditAccounts.layout, "credit_accounts.id = item.party_id", "name"))
}
