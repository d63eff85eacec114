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

	achReturns     = newDocumentTable[domain.ACHReturns]("ach_returns", "id")
	achReturnsByID = newIDIndex(achReturns)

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

// ACHHistory is what a new file must know of the earlier ones, voided ones included.
type ACHHistory struct {
	LastSequence int
	MadeToday    int
}

// ACHHistory counts over all bank accounts, since two may be at the same bank.
func (tx *Tx) ACHHistory() (history ACHHistory, err error) {
	err = tx.from(achFiles.layout).Select("coalesce(max(last_sequence), 0) AS last_sequence, "+
		sum("CASE WHEN date = ? THEN 1 ELSE 0 END")+" AS made_today", tx.Book.Today()).Scan(&history).Error
	return history, err
}

// ACHEntries finds the entries that were sent under some trace numbers.
func (tx *Tx) ACHEntries(traces ...string) ([]domain.ACHEntry, error) {
	return achEntriesByTrace.all(tx, traces...)
}

// ACHReturns finds what came of a return file.
func (tx *Tx) ACHReturns(id domain.ID) (domain.ACHReturns, error) {
	return achReturnsByID.one(tx, id, "file of ACH returns")
}

// ACHReturnFiles lists what came of the return files.
func (tx *Tx) ACHReturnFiles(page Page) (Paged[domain.ACHReturns], error) {
	return achReturns.page(tx.from(achReturns.layout), page, "id")
}

// SourcesOf lists the payment sources of customers or holders, oldest first for each.
func (tx *Tx) SourcesOf(parties ...domain.ID) ([]domain.PaymentSource, error) {
	return sourcesOfPayee.all(tx, parties...)
}
