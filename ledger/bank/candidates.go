package bank

import (
	"context"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// CandidateSearch picks what a person might put in a match or a payout. What is empty does not narrow it.
type CandidateSearch struct {
	BankAccountID domain.ID // of the line to match; none for a payout
	Currency      domain.Currency
	Text          string
	Kind          banking.ItemKind
	Flow          banking.Flow
	Amount        domain.Amount // whichever way the money moves
	Dates         db.DateRange
}

// Candidates lists open items and ACH batches, newest first. A text that
// names a refund also finds its payments that are not recorded as sent.
func (s *Service) Candidates(
	ctx context.Context, business domain.ID, wanted CandidateSearch, page db.Page,
) (db.Searched[store.ItemDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (found db.Searched[store.ItemDetail], _ error) {
		step, err := startStep(tx, wanted, page.Cursor)
		if err != nil {
			return found, err
		}
		ids, err := store.IDsWhere("id", append(step.items(tx), step.files(tx)...)...)
		if err != nil {
			return found, err
		}
		slices.Reverse(ids)
		if len(ids) > page.Limit {
			ids = ids[:page.Limit]
			found.More, found.Cursor = true, ids[page.Limit-1].String()
		} else if !step.oldest.IsZero() {
			found.More, found.Cursor = true, step.oldest.String()
			found.Stopped = true
		}
		if ids, err = step.withBatchesAndUnsent(tx, ids); err != nil {
			return found, err
		}
		found.Items, err = describeOpen(tx, ids)
		found.Items = slices.DeleteFunc(found.Items, func(item store.ItemDetail) bool { return !step.offers(item) })
		return found, err
	})
}

// OpenItemsNamed finds what some ids name for a match or a payout, and leaves out what is no longer open.
func (s *Service) OpenItemsNamed(ctx context.Context, business domain.ID, ids []domain.ID) ([]store.ItemDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) ([]store.ItemDetail, error) {
		return describeOpen(tx, ids)
	})
}

// DescribeItems completes items for showing.
func (s *Service) DescribeItems(
	ctx context.Context, business domain.ID, items []banking.OpenItem,
) ([]store.ItemDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) ([]store.ItemDetail, error) {
		return tx.ItemDetails(items)
	})
}

func describeOpen(tx *store.Tx, ids []domain.ID) (found []store.ItemDetail, _ error) {
	open, err := describeNamed(tx, ids, Matchable.IsOpen)
	for _, id := range ids {
		if item, isOpen := open[id]; isOpen {
			found = append(found, item)
			delete(open, id)
		}
	}
	return found, err
}

// candidateStep is one step of a search. It looks at no more than a window of each account's open items.
type candidateStep struct {
	CandidateSearch
	accounts       []domain.ID
	before, oldest domain.ID
}

func startStep(tx *store.Tx, wanted CandidateSearch, cursor string) (step candidateStep, err error) {
	step.CandidateSearch = wanted
	if cursor != "" {
		if step.before, err = domain.ParseID(cursor); err != nil {
			return step, domain.Within("cursor", err)
		}
	}
	for _, account := range tx.Book.Chart.Accounts() {
		if account.Purpose == domain.ForClearing {
			step.accounts = append(step.accounts, account.ID)
		}
	}
	if !wanted.BankAccountID.IsZero() {
		account, err := tx.BankAccount(wanted.BankAccountID)
		if err != nil {
			return step, err
		}
		step.accounts = accountsReached(tx, account)
	}
	for _, account := range step.accounts {
		var edge []struct{ ID domain.ID }
		if err := step.openOn(tx, account).Select("id").Offset(db.SearchWindow - 1).Limit(1).
			Scan(&edge).Error; err != nil {
			return step, err
		}
		if len(edge) > 0 {
			step.oldest = edge[0].ID // never older than another account's edge, as openOn stops there
		}
	}
	return step, nil
}

func (s candidateStep) within() db.Scope {
	return db.Both(db.Compare("id", "<", s.before), db.Compare("id", ">=", s.oldest))
}

func (s candidateStep) openOn(tx *store.Tx, account domain.ID) *gorm.DB {
	return tx.From(store.OpenItems).Where("cleared_on IS NULL AND account_id = ?", account).Scopes(s.within()).
		Order("id DESC")
}

func (s candidateStep) items(tx *store.Tx) (queries []*gorm.DB) {
	for _, account := range s.accounts {
		queries = append(queries, s.openOn(tx, account).Scopes(
			db.Equal("currency", s.Currency), db.Equal("kind", s.Kind), db.Equal("abs(amount)", s.Amount),
			db.When(s.Flow == banking.Inflow, "amount > 0"), db.When(s.Flow == banking.Outflow, "amount < 0"),
			db.When(s.BankAccountID.IsZero(), "kind <> ?", banking.ItemPayout),
			s.Dates.On("date"), store.ItemsContaining(tx, "open_items", s.Text)))
	}
	return queries
}

// files is the ACH files that have an open payment. A file is made just before its payments' items.
func (s candidateStep) files(tx *store.Tx) []*gorm.DB {
	if s.BankAccountID.IsZero() || s.Flow == banking.Inflow || s.Kind != "" && s.Kind != banking.ItemACHBatch {
		return nil
	}
	open := tx.From(store.OpenItems).Select("document_id").Scopes(db.Compare("id", ">=", s.oldest)).
		Where("cleared_on IS NULL AND account_id IN ? AND kind = ?", s.accounts, banking.ItemRefundPayment)
	total, _ := tx.AmountIn(strings.TrimPrefix(s.Text, "-")) // no file is of zero
	return []*gorm.DB{tx.From(store.PaymentFiles).Order("id DESC").
		Where("bank_account_id = ? AND format = ? AND voided_at IS NULL", s.BankAccountID, banking.FormatACH).
		Where("id IN (?)", tx.From(store.RefundPayments).Select("file_id").Where("id IN (?)", open)).
		Scopes(s.within(), s.Dates.On("date"), db.When(s.Text != "", "(total = ? OR ?)", total,
			tx.Mentions(s.Text, "id", "reference_number", "external_id", "company_id", "company_name")))}
}

// withBatchesAndUnsent puts each file's batches in its place, and starts the first page with the unsent payments.
func (s candidateStep) withBatchesAndUnsent(tx *store.Tx, ids []domain.ID) (all []domain.ID, _ error) {
	if s.Text != "" && s.before.IsZero() {
		refunds, err := tx.RefundsCalled(s.Text)
		if err == nil && len(refunds) > 0 {
			all, err = store.IDsWhere("id", tx.From(store.RefundPayments).
				Where("refund_id IN ? AND removed_at IS NULL", refunds))
		}
		if err != nil {
			return nil, err
		}
	}
	items, err := tx.Items(ids...)
	if err != nil {
		return nil, err
	}
	for _, item := range items {
		if item.IsMain() {
			all = slices.DeleteFunc(all, func(payment domain.ID) bool { return payment == item.DocumentID })
		}
	}
	for _, id := range ids {
		if slices.Contains(domain.KeysOf(items), id) {
			all = append(all, id)
			continue
		}
		file, err := tx.PaymentFile(id)
		if err != nil {
			return nil, err
		}
		all = append(all, debitsOf(file)...)
	}
	return all, nil
}

// offers holds to the search what no query has, such as a batch.
func (s candidateStep) offers(item store.ItemDetail) bool {
	return (item.SentFrom.IsZero() || item.SentFrom == s.BankAccountID) && item.Currency == s.Currency &&
		(s.Kind == "" || s.Kind == item.Kind) && (s.Amount == 0 || s.Amount == item.Amount.Abs()) &&
		(s.Flow == "" || (s.Flow == banking.Inflow) == (item.Amount > 0))
}
