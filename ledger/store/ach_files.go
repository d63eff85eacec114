package store

import "github.com/contraledger/contra/domain"

var (
	achFiles     = newDocumentTable[domain.ACHFile]("ach_files", "id")
	achFilesByID = newIDIndex(achFiles)

	achContents     = newDocumentTable[domain.ACHContent]("ach_contents", "id")
	achContentsByID = newIDIndex(achContents)

	achEntries        = newDocumentTable[domain.ACHEntry]("ach_entries", "file_id, id")
	achEntriesByFile  = newIndex(achEntries, "file_id", func(e *domain.ACHEntry) domain.ID { return e.FileID })
	achEntriesByBatch = newIndex(achEntries, "batch_id", func(e *domain.ACHEntry) domain.ID { return e.BatchID })
	achEntriesByTrace = newIndex(achEntries, "trace", func(e *domain.ACHEntry) string { return e.Trace })

	sourcesOfPayee = newIndex(paymentSources, "party_id", func(s *domain.PaymentSource) domain.ID { return s.PartyID })
)

// ACHFile finds an ACH file.
func (tx *Tx) ACHFile(id domain.ID) (domain.ACHFile, error) {
	return achFilesByID.one(tx, id, "ACH file")
}

// ACHFileDetail is an ACH file with its payments.
type ACHFileDetail struct {
	domain.ACHFile
	Entries []domain.ACHEntry
}

// ACHFileDetail finds an ACH file for showing.
func (tx *Tx) ACHFileDetail(id domain.ID) (detail ACHFileDetail, err error) {
	achEntriesByFile.want(tx, id)
	if detail.ACHFile, err = tx.ACHFile(id); err == nil {
		detail.Entries, err = achEntriesByFile.all(tx, id)
	}
	return detail, err
}

// ACHContent finds an ACH file's sealed bytes.
func (tx *Tx) ACHContent(id domain.ID) (domain.ACHContent, error) {
	return achContentsByID.one(tx, id, "ACH file")
}

// ACHFiles lists the ACH files of one bank account, or of all.
func (tx *Tx) ACHFiles(account domain.ID, page Page) (Paged[domain.ACHFile], error) {
	return achFiles.page(tx.from(achFiles.layout).Scopes(equal("bank_account_id", account)), page, "id")
}

// ACHHistory counts over all bank accounts, since two may be at the same bank.
func (tx *Tx) ACHHistory() (domain.ACHHistory, error) {
	usedBy := func(table *layout, files string) (used domain.ACHHistory, err error) {
		err = tx.from(table).Select("coalesce(max(last_sequence), 0) AS last_sequence, "+
			sum("CASE WHEN date = ? THEN "+files+" ELSE 0 END")+" AS made_today", tx.Book.Today()).Scan(&used).Error
		return used, err
	}
	written, err := usedBy(achFiles.layout, "1")
	if err != nil {
		return written, err
	}
	skipped, err := usedBy(restoreConfirmations.layout, "skipped_files")
	return domain.ACHHistory{
		LastSequence: max(written.LastSequence, skipped.LastSequence), MadeToday: written.MadeToday + skipped.MadeToday,
	}, err
}

// WithHolders gives each payment source its credit account. A customer's has none.
func (tx *Tx) WithHolders(sources ...domain.PaymentSource) ([]HolderSource, error) {
	return tx.holderSources(sources)
}

// SourcesOf lists the payment sources of customers or holders, oldest first for each.
func (tx *Tx) SourcesOf(parties ...domain.ID) ([]domain.PaymentSource, error) {
	return sourcesOfPayee.all(tx, parties...)
}
