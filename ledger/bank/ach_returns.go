package bank

import (
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/nacha"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// ImportReturns marks each payment in a bank's return file as returned, once,
// and keeps the notices of change and the returns that it cannot place.
func (s *Service) ImportReturns(ctx context.Context, request *writer.Request, name string, data []byte) (domain.ACHReturns, error) {
	file, err := nacha.ReadReturns(data)
	if err != nil {
		return domain.ACHReturns{}, err
	}
	if count := len(file.Returns) + len(file.Disputes) + len(file.Notices); count > domain.MaxACHEntries {
		return domain.ACHReturns{}, domain.Refuse(domain.CodeTooLarge, "the file has %d returns and notices, and the limit is %d", count, domain.MaxACHEntries)
	}
	// The fingerprint is stored only with a key.
	if _, err := s.vaultFor(ctx, request, request.IdempotencyKey != ""); err != nil {
		return domain.ACHReturns{}, err
	}
	return writer.Do(ctx, s.writer, request, writer.Command[domain.ACHReturns]{
		Kind: domain.KindACHReturns, Alone: true, Show: (*store.Tx).ACHReturns,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			sent, err := entriesBehind(tx, file)
			if err != nil {
				return domain.ID{}, err
			}
			kept := domain.ACHReturns{FileName: name, Date: file.Date}
			for _, back := range file.Returns {
				if err := place(tx, &kept, back, sent[back.OriginalTrace]); err != nil {
					return domain.ID{}, err
				}
			}
			for _, dispute := range file.Disputes {
				unplaced := returnOf(dispute, sent[dispute.OriginalTrace])
				unplaced.Cause = "it disputes an earlier return, which is for you and the bank to settle"
				kept.Unplaced = append(kept.Unplaced, unplaced)
			}
			for _, notice := range file.Notices {
				entry := sent[notice.OriginalTrace]
				kept.Notices = append(kept.Notices, domain.ACHNotice{
					Line: notice.Line, Trace: notice.OriginalTrace, Code: notice.Code, Reason: notice.Reason, Name: notice.Name,
					RoutingNumber: notice.RoutingNumber, AccountSuffix: domain.NumberSuffix(notice.AccountNumber),
					TransactionCode: notice.TransactionCode, PaymentID: entry.PaymentID, SourceID: entry.SourceID,
				})
			}
			return tx.Book.KeepACHReturns(kept), nil
		},
	})
}

// entriesBehind finds what was sent under the trace numbers that a file quotes.
func entriesBehind(tx *store.Tx, file nacha.ReturnFile) (map[string]domain.ACHEntry, error) {
	var traces []string
	for _, back := range slices.Concat(file.Returns, file.Disputes) {
		traces = append(traces, back.OriginalTrace)
	}
	for _, notice := range file.Notices {
		traces = append(traces, notice.OriginalTrace)
	}
	entries, err := tx.ACHEntries(traces...)
	if err != nil {
		return nil, err
	}
	sent := make(map[string]domain.ACHEntry, len(entries))
	for _, entry := range entries {
		sent[entry.Trace] = entry
	}
	return sent, preloadEntries(tx, entries)
}

func returnOf(back nacha.Return, entry domain.ACHEntry) domain.ACHReturn {
	return domain.ACHReturn{
		Line: back.Line, Trace: back.OriginalTrace, Amount: back.Amount, Code: back.Code, Reason: back.Reason, Name: back.Name,
		PaymentID: entry.PaymentID, RefundID: entry.RefundID,
	}
}

func place(tx *store.Tx, kept *domain.ACHReturns, back nacha.Return, entry domain.ACHEntry) error {
	list := &kept.Returned
	err := tx.Step(func() error {
		if entry.ID.IsZero() {
			return domain.Refuse(domain.CodeNotFound, "no payment was sent under this trace number")
		}
		file, err := tx.ACHFile(entry.FileID)
		if err != nil {
			return err
		}
		if err := entry.CheckReturn(file, back.Amount); err != nil {
			return err
		}
		refund, records, err := tx.RefundToChange(entry.RefundID, domain.Needs{})
		if err != nil {
			return err
		}
		if payment, err := refund.Payment(entry.PaymentID); err != nil || payment.Status == domain.Returned {
			list = &kept.Repeated
			return err
		}
		// The return's own trace number is what the statement's credit may quote.
		returned := domain.Transition{Status: domain.Returned, At: tx.Book.TimeOn(back.Date), ReturnCode: back.Code, ProcessorReference: back.Trace}
		_, err = tx.Book.MoveRefundPayment(refund, entry.PaymentID, returned, records)
		return err
	})
	placed := returnOf(back, entry)
	if refusal := domain.AsRefusal(err); refusal != nil && !tx.Broken() {
		list, placed.Cause, err = &kept.Unplaced, refusal.Message, nil
	}
	*list = append(*list, placed)
	return err
}

// Returns finds what came of a return file.
func (s *Service) Returns(ctx context.Context, business, id domain.ID) (domain.ACHReturns, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (domain.ACHReturns, error) { return tx.ACHReturns(id) })
}

// ReturnFiles lists what came of the return files.
func (s *Service) ReturnFiles(ctx context.Context, business domain.ID, page store.Page) (store.Paged[domain.ACHReturns], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Paged[domain.ACHReturns], error) { return tx.ACHReturnFiles(page) })
}
