package bank

import (
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// itemsOf lists the items of documents, cleared ones included, oldest first for each.
func itemsOf(tx *store.Tx, documents ...domain.ID) ([]banking.OpenItem, error) {
	return store.ItemsByDocument.All(tx, documents...)
}

// Matchable is what one id names for a match or a payout: an item, a
// document's own items, a payment that is not sent or was stopped, or an ACH batch or file.
type Matchable struct {
	// OpenItem stands for the whole, under the id that named it.
	banking.OpenItem
	Items  []banking.OpenItem // none until a payment is sent
	Unsent []domain.ID        // the payments that have no item yet
}

// IsUnsent reports whether it is a payment that has no item yet.
func (m Matchable) IsUnsent() bool { return len(m.Items) == 0 }

// IsOpen reports whether none of it has been cleared.
func (m Matchable) IsOpen() bool {
	return !slices.ContainsFunc(m.Items, func(item banking.OpenItem) bool { return !item.IsOpen() })
}

func groupOf(id domain.ID, items []banking.OpenItem) Matchable {
	whole := items[0]
	whole.ID, whole.Amount = id, banking.ItemTotal(items)
	return Matchable{OpenItem: whole, Items: items}
}

// findMatchables resolves ids. Those that name nothing of the kind are left out.
func findMatchables(tx *store.Tx, ids ...domain.ID) (map[domain.ID]Matchable, error) {
	type resolver func(*store.Tx, map[domain.ID]Matchable, []domain.ID) error
	found := make(map[domain.ID]Matchable, len(ids))
	for _, resolve := range []resolver{namedItems, namedDocuments, namedBatches} {
		if err := resolve(tx, found, ids); err != nil {
			return nil, err
		}
		ids = slices.DeleteFunc(slices.Clone(ids), func(id domain.ID) bool { return !found[id].ID.IsZero() })
	}
	return found, nil
}

func namedItems(tx *store.Tx, found map[domain.ID]Matchable, ids []domain.ID) error {
	items, err := store.ItemsByID.All(tx, ids...)
	for i, item := range items {
		found[item.ID] = Matchable{OpenItem: item, Items: items[i : i+1 : i+1]}
	}
	return err
}

func namedDocuments(tx *store.Tx, found map[domain.ID]Matchable, ids []domain.ID) error {
	store.ItemsByDocument.Want(tx, ids...)
	payments, err := store.NamedRefundPayments.ByID.All(tx, ids...)
	if err != nil {
		return err
	}
	for _, payment := range payments {
		watched, err := isWatched(tx, payment)
		if err != nil {
			return err
		}
		if item, makesOne := banking.UnsentItem(tx.Book, payment); makesOne && (watched || payment.IsUnsent()) {
			found[payment.ID] = Matchable{OpenItem: item, Unsent: []domain.ID{payment.ID}}
		}
	}
	for _, id := range ids {
		items, err := mainItems(tx, id)
		if err != nil {
			return err
		}
		if len(items) > 0 {
			found[id] = groupOf(id, items)
		}
	}
	return nil
}

func mainItems(tx *store.Tx, documents ...domain.ID) ([]banking.OpenItem, error) {
	items, err := store.ItemsByDocument.All(tx, documents...)
	return slices.DeleteFunc(items, func(item banking.OpenItem) bool { return !item.IsMain() }), err
}

func namedBatches(tx *store.Tx, found map[domain.ID]Matchable, ids []domain.ID) error {
	store.ACHEntriesByBatch.Want(tx, ids...)
	if err := store.ACHEntriesByFile.Need(tx, ids...); err != nil {
		return err
	}
	for _, id := range ids {
		members := entriesNamed(tx, id)
		if len(members) == 0 {
			continue
		}
		file, err := tx.PaymentFile(members[0].FileID)
		if err != nil {
			return err
		}
		batch, err := batchOf(tx, file,
			domain.IDsOf(members, func(entry banking.ACHEntry) domain.ID { return entry.PaymentID }))
		if err != nil {
			return err
		}
		if batch.Amount != 0 {
			batch.Identity = domain.Identity{ID: id, CreatedAt: file.CreatedAt}
			batch.DocumentID = id
			found[id] = batch
		}
	}
	return nil
}

// entriesNamed lists the entries of a batch or a file that namedBatches has looked for.
func entriesNamed(tx *store.Tx, id domain.ID) []banking.ACHEntry {
	return slices.Concat(store.ACHEntriesByBatch.Seen(tx, id), store.ACHEntriesByFile.Seen(tx, id))
}

// batchOf groups some payments of a file. Of a voided file, which the bank may pay
// all the same, it takes those that have not been sent in another way since.
func batchOf(tx *store.Tx, file banking.PaymentFile, ids []domain.ID) (batch Matchable, err error) {
	batch.OpenItem = banking.OpenItem{
		Kind: banking.ItemACHBatch, SourceKind: banking.KindACHFile, SourceID: file.ID, Currency: domain.USD,
		Date: file.DebitDate(),
	}
	payments, err := store.NamedRefundPayments.ByID.All(tx, ids...)
	if err != nil {
		return batch, err
	}
	batch.AccountID = payments[0].ClearingAccountID
	if file.VoidedAt.IsZero() {
		batch.Items, err = mainItems(tx, ids...)
		batch.Amount = banking.ItemTotal(batch.Items)
		return batch, err
	}
	for _, payment := range payments {
		if payment.IsUnsent() || payment.IsStopped() {
			batch.Unsent = append(batch.Unsent, payment.ID)
			batch.Amount -= payment.Amount
		}
	}
	return batch, nil
}

// ItemFilter picks open items. What is empty does not narrow them.
type ItemFilter struct {
	BankAccountID domain.ID // those that its statements can show
	AccountID     domain.ID
	Currency      domain.Currency
	Kinds         []banking.ItemKind
	Dates         db.DateRange
	Amount        db.AmountRange // whichever way the money moves
	MoneyIn       *bool
	Search        string // as store.ItemsContaining takes it
}

// listOpenItems lists the items that are open now.
func listOpenItems(tx *store.Tx, filter ItemFilter, page db.Page) (db.Paged[store.ItemDetail], error) {
	var reached []domain.ID
	if !filter.BankAccountID.IsZero() {
		account, err := tx.BankAccount(filter.BankAccountID)
		if err != nil {
			return db.Paged[store.ItemDetail]{}, err
		}
		reached = accountsReached(tx, account)
		filter.Currency = account.Currency
	}
	query := tx.From(store.OpenItems).Where("cleared_on IS NULL").Scopes(
		db.Among("account_id", reached), db.Equal("account_id", filter.AccountID),
		db.Equal("currency", filter.Currency),
		db.Among("kind", filter.Kinds), filter.Dates.On("date"), filter.Amount.On("abs(amount)"),
		db.Whether("amount > 0", filter.MoneyIn), store.ItemsContaining(tx, "open_items", filter.Search),
		notSentFromOthers(tx, filter.BankAccountID))
	found, err := store.OpenItems.Page(query, page, page.Order("date")...)
	return db.Complete(tx, found, err, (*store.Tx).ItemDetails)
}

// notSentFromOthers leaves out the items that move with another bank account's ACH files and cheques.
func notSentFromOthers(tx *store.Tx, account domain.ID) db.Scope {
	files := tx.From(store.PaymentFiles).Select("id").Where("bank_account_id <> ? AND voided_at IS NULL", account)
	return db.When(!account.IsZero(), "(kind NOT IN ? OR document_id NOT IN (?) AND document_id NOT IN (?))",
		[]banking.ItemKind{banking.ItemRefundPayment, banking.ItemRefundReturn},
		tx.From(store.ACHEntries).Select("payment_id").Where("file_id IN (?)", files),
		tx.From(store.Cheques).Select("id").Where("bank_account_id <> ?", account))
}

// accountsReached lists the accounts whose items a bank account's statements can show.
func accountsReached(tx *store.Tx, account banking.BankAccount) []domain.ID {
	return domain.KeysOf(slices.DeleteFunc(tx.Book.Chart.Accounts(), func(other domain.Account) bool {
		return !account.Reaches(other)
	}))
}

// eachOpenItem hands over the open items that a bank account can show, oldest first.
// Given an id, it leaves out those that were made up to then.
func eachOpenItem(
	tx *store.Tx, account banking.BankAccount, after domain.ID, yield func(store.ItemDetail) error,
) error {
	query := tx.From(store.OpenItems).Scopes(db.Compare("id", ">", after)).
		Where("cleared_on IS NULL AND account_id IN ? AND currency = ?", accountsReached(tx, account), account.Currency)
	return store.EachWaiting(tx, store.Waiting{Queries: []*gorm.DB{query}}, (*store.Tx).DescribeItems,
		func(item store.ItemDetail) error {
			if !account.Shows(item.SentFrom) {
				return nil
			}
			return yield(item)
		})
}

// findUnsentPayments lists the live refund payments whose money has not left, oldest first.
func findUnsentPayments(tx *store.Tx, currency domain.Currency) ([]trade.RefundPayment, error) {
	return store.RefundPayments.Find(tx.From(store.RefundPayments).
		Where("status IN ? AND removed_at IS NULL", trade.UnsentStatuses).
		Scopes(db.Equal("currency", currency)).Order("id"))
}
