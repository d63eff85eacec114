package bank

import (
	"context"
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// Candidates finds what a person might match a line to, by a reference, a name or an amount.
func (s *Service) Candidates(
	ctx context.Context, business domain.ID, line banking.BankLine, text string, limit int,
) ([]store.ItemDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) ([]store.ItemDetail, error) {
		return candidatesFor(tx, line, text, limit)
	})
}

// candidatesFor finds what a bank line might settle, newest first. A text that
// names a refund finds its payments, sent or not. Any other is looked for
// among the newest open items of each account, as an amount or as words.
func candidatesFor(tx *store.Tx, line banking.BankLine, text string, limit int) ([]store.ItemDetail, error) {
	account, err := tx.BankAccount(line.BankAccountID)
	if err != nil {
		return nil, err
	}
	var ids []domain.ID
	if text != "" {
		if ids, err = tx.RefundsCalled(text); err == nil && len(ids) > 0 {
			ids, err = store.IDsWhere("id", tx.From(store.RefundPayments).
				Where("refund_id IN ? AND removed_at IS NULL", ids))
		}
	}
	if err == nil && len(ids) == 0 {
		var queries []*gorm.DB
		for _, id := range accountsReached(tx, account) {
			newest := tx.From(store.OpenItems).Where("cleared_on IS NULL AND account_id = ?", id).
				Select("business_id, id, entry_number, party_id, currency, amount").Order("id DESC").
				Limit(db.SearchWindow)
			queries = append(queries, tx.GORM().Table("(?) AS item", newest).Where("currency = ?", line.Currency).
				Scopes(itemsLike(tx, line, text)).Order("id DESC"))
		}
		ids, err = store.IDsWhere("id", queries...)
	}
	if err != nil {
		return nil, err
	}
	slices.Reverse(ids)
	ids = ids[:min(limit, len(ids))]
	open, err := describeNamed(tx, ids, Matchable.IsOpen)
	var found []store.ItemDetail
	for _, id := range ids {
		if item, isOpen := open[id]; isOpen && account.Shows(item.SentFrom) {
			found = append(found, item)
		}
	}
	return found, err
}

func itemsLike(tx *store.Tx, line banking.BankLine, text string) db.Scope {
	if text == "" {
		return db.Whether("amount > 0", new(line.Amount > 0))
	}
	says := func(table db.AnyTable, link string, columns ...string) *gorm.DB {
		return tx.From(table).Where(link).Scopes(tx.Containing(text, columns...)).Select("1")
	}
	amount, _ := tx.AmountIn(text) // no item is of zero
	return db.When(true, "(abs(amount) = ? OR EXISTS (?) OR EXISTS (?) OR EXISTS (?))", amount,
		says(store.Entries, "number = item.entry_number", "reference_number", "memo"),
		says(store.Customers, "customers.id = item.party_id", "individual_name", "company_name"),
		says(store.CreditAccounts, "credit_accounts.id = item.party_id", "name"))
}
