package bank

import (
	"cmp"
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Files is the use cases of the payment files of one format.
type Files struct {
	service *Service
	format  banking.FileFormat
}

// ACHFiles gives the use cases of ACH files.
func (s *Service) ACHFiles() Files { return Files{s, banking.FormatACH} }

// ChequeRuns gives the use cases of cheque runs.
func (s *Service) ChequeRuns() Files { return Files{s, banking.FormatCheque} }

// FileDetail is a payment file with its ACH entries or its cheques.
type FileDetail struct {
	banking.PaymentFile
	Entries []banking.ACHEntry
	Cheques []ChequeDetail
}

func findFileDetail(tx *store.Tx, id domain.ID) (detail FileDetail, err error) {
	if detail.PaymentFile, err = tx.PaymentFile(id); err != nil {
		return detail, err
	}
	if detail.Format == banking.FormatCheque {
		detail.Cheques, err = chequesOfRun(tx, id)
	} else {
		detail.Entries, err = store.ACHEntriesByFile.All(tx, id)
	}
	return detail, err
}

// check refuses an id that names no file of the format.
func (f Files) check(tx *store.Tx, id domain.ID) error {
	file, err := store.PaymentFilesByID.One(tx, id, f.format.Noun())
	if err == nil && file.Format != f.format {
		return domain.NotFound(f.format.Noun(), id)
	}
	return err
}

// One finds a file.
func (f Files) One(ctx context.Context, business, id domain.ID) (FileDetail, error) {
	return store.Read(ctx, f.service.db, business, func(tx *store.Tx) (FileDetail, error) {
		if err := f.check(tx, id); err != nil {
			return FileDetail{}, err
		}
		return findFileDetail(tx, id)
	})
}

// List lists the files of one bank account, or of all.
func (f Files) List(
	ctx context.Context, business, account domain.ID, page db.Page,
) (db.Paged[banking.PaymentFile], error) {
	return store.Read(ctx, f.service.db, business, func(tx *store.Tx) (db.Paged[banking.PaymentFile], error) {
		query := tx.From(store.PaymentFiles).Scopes(db.Equal("format", f.format), db.Equal("bank_account_id", account))
		return store.PaymentFiles.Page(query, page, "id")
	})
}

// Content gives a file's bytes as they were written. They hold account numbers or addresses, so are not for a reader.
func (f Files) Content(ctx context.Context, request *writer.Request, id domain.ID) ([]byte, error) {
	return f.handOver(ctx, request, id, banking.OpenFile)
}

// PositivePay gives the bank's file of a cheque run's issues and voids.
func (s *Service) PositivePay(ctx context.Context, request *writer.Request, run domain.ID) ([]byte, error) {
	return s.ChequeRuns().handOver(ctx, request, run, banking.PositivePay)
}

// handOver is the one way in which a bank or a printer gets anything to pay from.
// It gives nothing until the fetch is on the audit trail.
func (f Files) handOver(
	ctx context.Context, request *writer.Request, id domain.ID,
	write func(banking.PaymentFile, banking.BankAccount, banking.FileContent, *domain.Vault) ([]byte, error),
) ([]byte, error) {
	vault, err := f.service.vault(ctx)
	if err != nil {
		return nil, err
	}
	data, err := store.Read(ctx, f.service.db, request.Business, func(tx *store.Tx) ([]byte, error) {
		if err := f.check(tx, id); err != nil {
			return nil, err
		}
		file, err := fileToHandOver(tx, id)
		if err != nil {
			return nil, err
		}
		if err := CheckUpToDate(tx, file); err != nil {
			return nil, err
		}
		account, err := tx.BankAccount(file.BankAccountID)
		if err != nil {
			return nil, err
		}
		content, err := store.FileContentsByID.One(tx, id, f.format.Noun())
		if err != nil {
			return nil, err
		}
		return write(file, account, content, vault)
	})
	if err != nil {
		return nil, err
	}
	// With no idempotency key, since a repeat is a fetch too.
	fetch := &writer.Request{Business: request.Business, KeyID: request.KeyID}
	return writer.Do(ctx, f.service.writer, fetch, writer.Command[[]byte]{
		Decide: func(tx *store.Tx) (domain.ID, error) {
			file, err := fileToHandOver(tx, id)
			if err == nil {
				banking.NoteFetch(tx.Book, file)
			}
			return id, err
		},
		Show: func(*store.Tx, domain.ID) ([]byte, error) { return data, nil },
	})
}

// fileToHandOver finds a file from which money may be paid.
func fileToHandOver(tx *store.Tx, id domain.ID) (banking.PaymentFile, error) {
	file, err := tx.PaymentFile(id)
	if err := cmp.Or(err, file.CheckNotVoided()); err != nil || file.IsCleared() {
		return file, err
	}
	return file, file.ApprovalRefusal("the file")
}
