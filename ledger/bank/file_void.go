package bank

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/cheque"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Void makes the payments of a file from which nothing was paid wait again. One that is already void stays so.
func (f Files) Void(ctx context.Context, request *writer.Request, id domain.ID) (FileDetail, error) {
	return writer.Do(ctx, f.service.writer, request, writer.Command[FileDetail]{
		Kind: f.format.Kind(), Alone: true, Show: findFileDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			if err := f.check(tx, id); err != nil {
				return id, err
			}
			return id, VoidFile(tx, id)
		},
	})
}

// VoidFile voids a file of either format within another command.
func VoidFile(tx *store.Tx, id domain.ID) error {
	file, err := findFileDetail(tx, id)
	if err != nil || !file.VoidedAt.IsZero() {
		return err
	}
	banking.VoidPaymentFile(tx.Book, file.PaymentFile)
	if file.Format == banking.FormatCheque {
		return recallCheques(tx, file)
	}
	return recallEntries(tx, file)
}

func recallEntries(tx *store.Tx, file FileDetail) error {
	if err := preloadEntries(tx, file.Entries); err != nil {
		return err
	}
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

// recallCheques replaces a run's cheques, but for those that were stopped already.
func recallCheques(tx *store.Tx, run FileDetail) error {
	recall := func(i int) error {
		payment := run.Cheques[i].Payment
		if payment.Status.HasEnded() {
			return nil
		}
		wantItemsOf(tx, payment.ID)
		refund, records, err := tx.RefundToChange(payment.RefundID, trade.Needs{})
		if err != nil {
			return err
		}
		err = trade.RecallCheque(tx.Book, refund, payment, records)
		if refusal := domain.AsRefusal(err); refusal != nil {
			refusal.Message = "of number " + payment.ChequeNumber + ": " + refusal.Message
		}
		return err
	}
	if err := inBulk(tx, len(run.Cheques), recall); err != nil {
		return err
	}
	content, err := store.FileContentsByID.One(tx, run.ID, "cheque run")
	if err != nil {
		return err
	}
	listed, err := store.ChequesByID.All(tx,
		domain.IDsOf(content.Notices, func(notice cheque.Notice) domain.ID { return notice.PaymentID })...)
	for _, other := range listed {
		if other.FileID != run.ID {
			banking.ListAgain(tx.Book, other)
		}
	}
	return err
}

// preloadEntries fetches what moving a file's payments needs in a few round trips, instead of a few each.
func preloadEntries(tx *store.Tx, entries []banking.ACHEntry) error {
	return tx.Rehearse(len(entries), func(i int) error {
		wantItemsOf(tx, entries[i].PaymentID)
		_, _, err := tx.RefundToChange(entries[i].RefundID, trade.Needs{})
		return err
	})
}
