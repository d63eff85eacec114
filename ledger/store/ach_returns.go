package store

import "github.com/contraledger/contra/domain"

var (
	achReturns     = newDocumentTable[domain.ACHReturns]("ach_returns", "id")
	achReturnsByID = newIDIndex(achReturns)

	sourceChanges   = newDocumentTable[domain.SourceChange]("source_changes", "id")
	changesOfSource = newIndex(sourceChanges, "source_id", func(c *domain.SourceChange) domain.ID { return c.SourceID })
)

// ACHReturns finds what came of a return file.
func (tx *Tx) ACHReturns(id domain.ID) (domain.ACHReturns, error) {
	return achReturnsByID.one(tx, id, "file of ACH returns")
}

// ACHReturnFiles lists what came of the return files.
func (tx *Tx) ACHReturnFiles(page Page) (Paged[domain.ACHReturns], error) {
	return achReturns.page(tx.from(achReturns.layout), page, "id")
}

// SentEntry finds what was sent under a trace number.
func (tx *Tx) SentEntry(trace string) (sent domain.SentEntry, err error) {
	entries, err := achEntriesByTrace.all(tx, trace)
	if err != nil {
		return sent, err
	}
	if len(entries) == 0 {
		return sent, domain.Refuse(domain.CodeNotFound, "no payment was sent under this trace number")
	}
	sent.ACHEntry = entries[0]
	achFilesByID.want(tx, sent.FileID)
	changesOfSource.want(tx, sent.SourceID)
	if sent.Source, err = namedPaymentSources.one(tx, domain.Ref{ID: sent.SourceID}); err != nil {
		return sent, err
	}
	if sent.File, err = tx.ACHFile(sent.FileID); err != nil {
		return sent, err
	}
	sent.Changes, err = tx.SourceChanges(sent.SourceID)
	return sent, err
}

// SourceChanges lists the details that payment sources had before, oldest first for each.
func (tx *Tx) SourceChanges(sources ...domain.ID) ([]domain.SourceChange, error) {
	return changesOfSource.all(tx, sources...)
}

// HeedReturn loads what Book.HeedReturn needs and calls it, if a transition
// that a payment is about to take is a return with a code.
func (tx *Tx) HeedReturn(refund *domain.Refund, id domain.ID, transition domain.Transition) error {
	payment, err := refund.Payment(id)
	if err != nil || transition.Status != domain.Returned || transition.ReturnCode == "" {
		return err
	}
	to, err := tx.destination(refund.PartyID, payment.TraceNumber)
	if err == nil {
		tx.Book.HeedReturn(*payment, transition.ReturnCode, to)
	}
	return err
}

func (tx *Tx) destination(payee domain.ID, trace string) (to domain.Destination, _ error) {
	sourcesOfPayee.want(tx, payee)
	entries, err := achEntriesByTrace.all(tx, trace)
	if err != nil {
		return to, err
	}
	if len(entries) > 0 {
		to.Entry = entries[0]
	}
	if to.Sources, err = tx.SourcesOf(payee); err != nil {
		return to, err
	}
	to.Changes, err = tx.SourceChanges(keysOf(to.Sources)...)
	return to, err
}
