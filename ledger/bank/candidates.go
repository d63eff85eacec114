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

// Candidates finds what a person might match a line to, by any text that finds an open item.
func (s *Service) Candidates(
	ctx context.Context, business domain.ID, line banking.BankLine, text string, limit int,
) ([]store.ItemDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) ([]store.ItemDetail, error) {
		return candidatesFor(tx, line, text, limit)
	})
}

// candidatesFor finds what a bank line might settle, newest first. For money out, a text
// that names a refund finds its payments, sent or not. Any other is looked for among
// the newest open items of each account.
func candidatesFor(tx *store.Tx, line banking.BankLine, text string, limit int) ([]store.ItemDetail, error) {
	account, err := tx.BankAccount(line.BankAccountID)
	if err != nil {
		return nil, err
	}
	var ids []domain.ID
	if text != "" && line.Amount < 0 {
		if ids, err = tx.RefundsCalled(text); err == nil && len(ids) > 0 {
			ids, err = store.IDsWhere("id", tx.From(store.RefundPayments).
				Where("refund_id IN ? AND removed_at IS NULL", ids))
		}
	}
	if err == nil && len(ids) == 0 {
		var queries []*gorm.DB
		for _, id := range accountsReached(tx, account) {
			newest := tx.From(store.OpenItems).Where("cleared_on IS NULL AND account_id = ?", id).
				Select("business_id, id, entry_number, source_id, document_id, party_id, currency, amount, date").
				Order("id DESC").Limit(db.SearchWindow)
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
	return store.ItemsContaining(tx, "item", text)
}
