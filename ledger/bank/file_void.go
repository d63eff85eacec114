package bank

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// VoidPaymentFile returns the payments of a file that the bank rejected to PENDING. One that is already void stays so.
func (s *Service) VoidPaymentFile(ctx context.Context, request *writer.Request, id domain.ID) (FileDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[FileDetail]{
		Kind: banking.KindACHFile, Alone: true, Show: findFileDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			return id, VoidFile(tx, id)
		},
	})
}

// VoidFile is VoidPaymentFile within another command.
func VoidFile(tx *store.Tx, id domain.ID) error {
	file, err := findFileDetail(tx, id)
	if err != nil || !file.VoidedAt.IsZero() {
		return err
	}
	if err := preloadEntries(tx, file.Entries); err != nil {
		return err
	}
	banking.VoidPaymentFile(tx.Book, file.PaymentFile)
	for _, entry := range file.Entries {
		refund, records, err := tx.RefundToChange(entry.RefundID, trade.Needs{})
		if err != nil {
			return err
		}
		if err := banking.RecallFromACH(tx.Book, file.PaymentFile, entry, refund, records); err != nil {
			return err
		}
	}
	return nil
}

// preloadEntries fetches what moving a file's payments needs in a few round trips, instead of a few each.
func preloadEntries(tx *store.Tx, entries []banking.ACHEntry) error {
	return tx.Rehearse(len(entries), func(i int) error {
		wantItemsOf(tx, entries[i].PaymentID)
		_, _, err := tx.RefundToChange(entries[i].RefundID, trade.Needs{})
		return err
	})
}
