package store

import (
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

var (
	openItems       = newDocumentTable[domain.OpenItem]("open_items", "id")
	itemsByID       = newIDIndex(openItems)
	itemsByDocument = newIndex(openItems, "document_id", func(i *domain.OpenItem) domain.ID { return i.DocumentID })
)

func (tx *Tx) recordItems(entry domain.Entry) (err error) {
	var earlier []domain.OpenItem
	if tx.Book.MayUndoItems(entry) {
		if earlier, err = itemsByDocument.all(tx, entry.DocumentID()); err != nil {
			return err
		}
	}
	items, err := tx.Book.Itemize(entry, earlier)
	for _, item := range items {
		openItems.put(tx, item)
	}
	return err
}

// Items finds items by their own ids.
func (tx *Tx) Items(ids ...domain.ID) ([]domain.OpenItem, error) { return itemsByID.all(tx, ids...) }

// ItemsOf lists the items of documents, cleared ones included, oldest first for each.
func (tx *Tx) ItemsOf(documents ...domain.ID) ([]domain.OpenItem, error) {
	return itemsByDocument.all(tx, documents...)
}

// Matchable is what one id names for a match or a payout: an item, a
// document's own items, a payment that is not sent or was stopped, or an ACH batch or file.
type Matchable struct {
	// OpenItem stands for the whole, under the id that named it.
	domain.OpenItem
	Items  []domain.OpenItem // none until a payment is sent
	Unsent []domain.ID       // the payments that have no item yet
}

// IsUnsent reports whether it is a payment that has no item yet.
func (m Matchable) IsUnsent() bool { return len(m.Items) == 0 }

// IsOpen reports whether none of it has been cleared.
func (m Matchable) IsOpen() bool {
	return !slices.ContainsFunc(m.Items, func(item domain.OpenItem) bool { return !item.IsOpen() })
}

func groupOf(id domain.ID, items []domain.OpenItem) Matchable {
	whole := items[0]
	whole.ID, whole.Amount = id, domain.ItemTotal(items)
	return Matchable{OpenItem: whole, Items: items}
}

// Matchables resolves ids. Those that name nothing of the kind are left out.
func (tx *Tx) Matchables(ids ...domain.ID) (map[domain.ID]Matchable, error) {
	found := make(map[domain.ID]Matchable, len(ids))
	for _, resolve := range []func(map[domain.ID]Matchable, []domain.ID) error{tx.namedItems, tx.namedDocuments, tx.namedBatches} {
		if err := resolve(found, ids); err != nil {
			return nil, err
		}
		ids = slices.DeleteFunc(slices.Clone(ids), func(id domain.ID) bool { return !found[id].ID.IsZero() })
	}
	return found, nil
}

func (tx *Tx) namedItems(found map[domain.ID]Matchable, ids []domain.ID) error {
	items, err := itemsByID.all(tx, ids...)
	for i, item := range items {
		found[item.ID] = Matchable{OpenItem: item, Items: items[i : i+1 : i+1]}
	}
	return err
}

func (tx *Tx) namedDocuments(found map[domain.ID]Matchable, ids []domain.ID) error {
	itemsByDocument.want(tx, ids...)
	payments, err := namedRefundPayments.byID.all(tx, ids...)
	if err != nil {
		return err
	}
	for _, payment := range payments {
		watched, err := tx.isWatched(payment)
		if err != nil {
			return err
		}
		if item, makesOne := tx.Book.UnsentItem(payment); makesOne && (watched || payment.IsUnsent()) {
			found[payment.ID] = Matchable{OpenItem: item, Unsent: []domain.ID{payment.ID}}
		}
	}
	for _, id := range ids {
		items, err := tx.mainItems(id)
		if err != nil {
			return err
		}
		if len(items) > 0 {
			found[id] = groupOf(id, items)
		}
	}
	return nil
}

func (tx *Tx) mainItems(documents ...domain.ID) ([]domain.OpenItem, error) {
	items, err := itemsByDocument.all(tx, documents...)
	return slices.DeleteFunc(items, func(item domain.OpenItem) bool { return !item.IsMain() }), err
}

func (tx *Tx) namedBatches(found map[domain.ID]Matchable, ids []domain.ID) error {
	achEntriesByBatch.want(tx, ids...)
	if err := achEntriesByFile.need(tx, ids...); err != nil {
		return err
	}
	for _, id := range ids {
		members := append(achEntriesByBatch.seen(tx, id), achEntriesByFile.seen(tx, id)...)
		if len(members) == 0 {
			continue
		}
		file, err := tx.ACHFile(members[0].FileID)
		if err != nil {
			return err
		}
		batch, err := tx.batchOf(file, idsOf(members, func(entry domain.ACHEntry) domain.ID { return entry.PaymentID }))
		if err != nil {
			return err
		}
		if batch.Amount != 0 {
			batch.Identity, batch.DocumentID = domain.Identity{ID: id, CreatedAt: file.CreatedAt}, id
			found[id] = batch
		}
	}
	return nil
}

// batchOf groups some payments of a file. Of a voided file, which the bank may pay
// all the same, it takes those that have not been sent in another way since.
func (tx *Tx) batchOf(file domain.ACHFile, ids []domain.ID) (batch Matchable, err error) {
	batch.OpenItem = domain.OpenItem{
		Kind: domain.ItemACHBatch, SourceKind: domain.KindACHFile, SourceID: file.ID, Currency: domain.USD, Date: file.DebitDate(),
	}
	payments, err := namedRefundPayments.byID.all(tx, ids...)
	if err != nil {
		return batch, err
	}
	batch.AccountID = payments[0].ClearingAccountID
	if file.VoidedAt.IsZero() {
		batch.Items, err = tx.mainItems(ids...)
		batch.Amount = domain.ItemTotal(batch.Items)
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
	Kinds         []domain.ItemKind
	Dates         DateRange
	Amount        AmountRange // whichever way the money moves
	MoneyIn       *bool
	Search        string // in a reference, an external id, a memo or a name
}

// OpenItems lists the items that are open now.
func (tx *Tx) OpenItems(filter ItemFilter, page Page) (Paged[ItemDetail], error) {
	var reached []domain.ID
	if !filter.BankAccountID.IsZero() {
		account, err := tx.BankAccount(filter.BankAccountID)
		if err != nil {
			return Paged[ItemDetail]{}, err
		}
		reached, filter.Currency = tx.AccountsReached(account), account.Currency
	}
	query := tx.from(openItems.layout).Where("cleared_on IS NULL").Scopes(
		among("account_id", reached), equal("account_id", filter.AccountID), equal("currency", filter.Currency),
		among("kind", filter.Kinds), filter.Dates.on("date"), filter.Amount.on("abs(amount)"),
		whether("amount > 0", filter.MoneyIn), tx.itemsContaining(filter.Search), tx.notSentFromOthers(filter.BankAccountID))
	found, err := openItems.page(query, page, page.order("date")...)
	return completed(found, err, tx.ItemDetails)
}

// notSentFromOthers leaves out the items that move with another bank account's ACH files.
func (tx *Tx) notSentFromOthers(account domain.ID) scope {
	files := tx.from(achFiles.layout).Select("id").Where("bank_account_id <> ? AND voided_at IS NULL", account)
	return when(!account.IsZero(), "(kind NOT IN ? OR document_id NOT IN (?))",
		[]domain.ItemKind{domain.ItemRefundPayment, domain.ItemRefundReturn}, tx.from(achEntries.layout).Select("payment_id").Where("file_id IN (?)", files))
}

func (tx *Tx) itemsContaining(text string) scope {
	if text == "" {
		return when(false, "")
	}
	having := func(table *layout, key string, columns ...string) *gorm.DB {
		return tx.from(table).Select(key).Scopes(tx.containing(text, columns...))
	}
	return when(true, "(entry_number IN (?) OR document_id IN (?) OR source_id IN (?) OR source_id IN (?) OR party_id IN (?) OR party_id IN (?))",
		having(entries.layout, "number", "reference_number", "external_id", "memo"),
		having(refundPayments.layout, "id", "reference_number", "external_id", "trace_number", "processor_reference"),
		having(refunds.layout, "id", "reference_number", "external_id"),
		having(invoicePayments.layout, "id", "external_id"),
		having(customers.layout, "id", "individual_name", "company_name", "external_id"),
		having(creditAccounts.layout, "id", "name", "external_id"))
}

// AccountsReached lists the accounts whose items a bank account's statements can show.
func (tx *Tx) AccountsReached(account domain.BankAccount) []domain.ID {
	return keysOf(slices.DeleteFunc(tx.Book.Chart.Accounts(), func(other domain.Account) bool { return !account.Reaches(other) }))
}

// EachOpenItem hands over the open items of some accounts in one currency, oldest first.
func (tx *Tx) EachOpenItem(accounts []domain.ID, currency domain.Currency, yield func(ItemDetail) error) error {
	query := tx.from(openItems.layout).Where("cleared_on IS NULL AND account_id IN ? AND currency = ?", accounts, currency)
	return eachWaiting(tx, waiting{queries: []*gorm.DB{query}}, tx.describeItems, yield)
}

func (tx *Tx) describeItems(ids []domain.ID) ([]ItemDetail, error) {
	items, err := tx.Items(ids...)
	if err != nil {
		return nil, err
	}
	return tx.ItemDetails(items)
}

// UnsentPayments lists the live refund payments whose money has not left, oldest first. What is empty does not narrow them.
func (tx *Tx) UnsentPayments(currency domain.Currency, method domain.Method) ([]domain.RefundPayment, error) {
	unsent := []domain.PaymentStatus{domain.Initiated, domain.Pending, domain.Processing}
	return refundPayments.find(tx.from(refundPayments.layout).Where("status IN ? AND removed_at IS NULL", unsent).
		Scopes(equal("currency", currency), equal("method", method)).Order("id"))
}

// Step decides one of a command's many steps. If it is refused, nothing of it remains, and the command may go on.
func (tx *Tx) Step(decide func() error) error {
	if err := tx.Record(); err != nil {
		return err
	}
	return tx.undoable(decide, false)
}
