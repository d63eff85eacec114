package store

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
)

// SourceChanges lists the details that payment sources had before, oldest first for each.
func (tx *Tx) SourceChanges(sources ...domain.ID) ([]banking.SourceChange, error) {
	return ChangesOfSource.All(tx, sources...)
}

// HeedReturn does what its code asks, if a transition that a payment is about to take is a return with one.
func (tx *Tx) HeedReturn(
	refund *trade.Refund, id domain.ID, transition trade.Transition, records *trade.Records,
) error {
	payment, err := refund.Payment(id)
	if err != nil || transition.Status != trade.Returned || transition.ReturnCode == "" {
		return err
	}
	to, err := destinationOf(tx, refund.PartyID, payment.TraceNumber)
	if err == nil {
		banking.HeedReturn(tx.Book, *payment, transition.ReturnCode, to)
		trade.WatchDuplicate(tx.Book, refund, *payment, transition.ReturnCode, records)
	}
	return err
}

func destinationOf(tx *Tx, payee domain.ID, trace string) (to banking.Destination, _ error) {
	sourcesOfPayee.Want(tx, payee)
	entries, err := ACHEntriesByTrace.All(tx, trace)
	if err != nil {
		return to, err
	}
	if len(entries) > 0 {
		to.Entry = entries[0]
	}
	if to.Sources, err = tx.SourcesOf(payee); err != nil {
		return to, err
	}
	to.Changes, err = tx.SourceChanges(domain.KeysOf(to.Sources)...)
	return to, err
}
