package bank

import (
	"cmp"
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// ImportReturns records each return, dispute and notice of change in a bank's
// file, once, and keeps those that it cannot place.
func (s *Service) ImportReturns(
	ctx context.Context, request *writer.Request, name string, data []byte,
) (banking.ACHReturns, error) {
	file, err := nacha.ReadReturns(data)
	if err != nil {
		return banking.ACHReturns{}, err
	}
	if count := len(file.Returns) + len(file.Disputes) + len(file.Notices); count > nacha.MaxEntries {
		return banking.ACHReturns{}, domain.Refuse(domain.CodeTooLarge,
			"the file has %d returns and notices, and the limit is %d", count, nacha.MaxEntries)
	}
	vault, err := s.vaultFor(ctx, request, true)
	if err != nil {
		return banking.ACHReturns{}, err
	}
	return writer.Do(ctx, s.writer, request, writer.Command[banking.ACHReturns]{
		Kind: banking.KindACHReturns, Alone: true, Show: findACHReturns,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			// The rehearsal loads what placing needs in a few round trips, instead of a few for each entry.
			rehearsal := (&placing{tx: tx, vault: vault}).steps(file)
			if err := tx.Rehearse(len(rehearsal), func(i int) error { return rehearsal[i]() }); err != nil {
				return domain.ID{}, err
			}
			p := &placing{tx: tx, vault: vault, kept: banking.ACHReturns{FileName: name, Date: file.Date}}
			for _, step := range p.steps(file) {
				if err := step(); err != nil {
					return domain.ID{}, err
				}
			}
			return banking.KeepACHReturns(tx.Book, p.kept), nil
		},
	})
}

// findACHReturns finds what came of a return file.
func findACHReturns(tx *store.Tx, id domain.ID) (banking.ACHReturns, error) {
	return store.ACHReturnsByID.One(tx, id, "file of ACH returns")
}

// placing is the import of one return file.
type placing struct {
	tx    *store.Tx
	vault *domain.Vault
	kept  banking.ACHReturns
}

// steps takes notices first, so that a return does not retire an account whose right number came with it.
func (p *placing) steps(file nacha.ReturnFile) (steps []func() error) {
	for _, notice := range file.Notices {
		steps = append(steps, func() error { return p.placeNotice(notice) })
	}
	for _, back := range file.Returns {
		steps = append(steps, func() error { return p.placeReturn(back) })
	}
	for _, dispute := range file.Disputes {
		dispute.Amount = dispute.Amount.Abs() // it may be written as a debit or as a credit
		steps = append(steps, func() error { return p.placeReturn(dispute) })
	}
	return steps
}

// try decides one step. A refusal that is about that step alone becomes its cause, and the import goes on.
func (p *placing) try(decide func() error) (cause string, _ error) {
	err := p.tx.Step(decide)
	if refusal := domain.AsRefusal(err); refusal != nil && refusal.Code != domain.CodeSecretKey && !p.tx.Broken() {
		return refusal.Error(), nil
	}
	return "", err
}

func (p *placing) placeReturn(back nacha.Return) (err error) {
	placed := banking.ACHReturn{
		Line: back.Line, Trace: back.OriginalTrace, Amount: back.Amount, Code: back.Code,
		Reason: back.Reason, Name: back.Name,
	}
	var list *[]banking.ACHReturn
	placed.Cause, err = p.try(func() error {
		entry, err := findSentEntry(p.tx, back.OriginalTrace)
		if err != nil {
			return err
		}
		placed.PaymentID, placed.RefundID = entry.PaymentID, entry.RefundID
		if err := entry.Identify(back.Quote, p.vault); err != nil {
			return err
		}
		list, err = p.record(entry, back)
		return err
	})
	if err != nil {
		return err
	}
	if placed.Cause != "" {
		list = &p.kept.Unplaced
	}
	*list = append(*list, placed)
	return nil
}

// findSentEntry finds what was sent under a trace number.
func findSentEntry(tx *store.Tx, trace string) (sent banking.SentEntry, err error) {
	entries, err := store.ACHEntriesByTrace.All(tx, trace)
	if err != nil {
		return sent, err
	}
	if len(entries) == 0 {
		return sent, domain.Refuse(domain.CodeNotFound, "no payment was sent under this trace number")
	}
	sent.ACHEntry = entries[0]
	store.PaymentFilesByID.Want(tx, sent.FileID)
	store.ChangesOfSource.Want(tx, sent.SourceID)
	if sent.Source, err = store.NamedPaymentSources.One(tx, domain.Ref{ID: sent.SourceID}); err != nil {
		return sent, err
	}
	if sent.File, err = tx.PaymentFile(sent.FileID); err != nil {
		return sent, err
	}
	sent.Changes, err = tx.SourceChanges(sent.SourceID)
	return sent, err
}

// record does what a return or a dispute asks of its entry's payment, and gives the list that it belongs in.
func (p *placing) record(entry banking.SentEntry, back nacha.Return) (*[]banking.ACHReturn, error) {
	tx := p.tx
	wantItemsOf(tx, entry.PaymentID)
	refund, records, err := tx.RefundToChange(entry.RefundID, trade.Needs{})
	if err != nil {
		return nil, err
	}
	payment, err := refund.Payment(entry.PaymentID)
	if err != nil {
		return nil, err
	}
	if err := entry.CheckPaid(*payment); err != nil {
		return nil, err
	}
	// The return's own trace number is what the statement's credit may quote.
	returned := trade.Transition{
		Status: trade.Returned, At: banking.TimeOn(tx.Book, back.Date), ReturnCode: back.Code,
		ProcessorReference: back.Trace,
	}
	history, err := tx.Transitions(payment.ID)
	if err != nil {
		return nil, err
	}
	outcome, err := banking.WeighReturn(tx.Book, entry.ACHEntry, payment.Status, history, returned)
	if err != nil {
		return nil, err
	}
	if outcome == banking.ReturnDishonoured {
		// The payment keeps the return's trace number, since that credit may still await its line.
		_, err := tx.RecordPaid(payment.ID, trade.Transition{At: returned.At, ReturnCode: back.Code})
		return &p.kept.Dishonoured, err
	}
	// A return that was first keyed by hand may have lacked its code.
	if outcome == banking.ReturnIsNew || payment.Status == trade.Returned && payment.ReturnCode == "" {
		if err := tx.HeedReturn(refund, payment.ID, returned, records); err != nil {
			return nil, err
		}
	}
	if outcome == banking.ReturnIsKnown {
		return &p.kept.Repeated, nil
	}
	_, err = trade.MoveRefundPayment(tx.Book, refund, payment.ID, returned, records)
	return &p.kept.Returned, err
}

func (p *placing) placeNotice(notice nacha.Notice) error {
	var entry banking.SentEntry
	cause, err := p.try(func() (err error) {
		if entry, err = findSentEntry(p.tx, notice.OriginalTrace); err != nil {
			return err
		}
		quote := notice.Quote
		quote.Amount = cmp.Or(quote.Amount, entry.Amount)
		return entry.Identify(quote, p.vault)
	})
	if err != nil {
		return err
	}
	if cause != "" {
		p.kept.Unplaced = append(p.kept.Unplaced, banking.ACHReturn{
			Line: notice.Line, Trace: notice.OriginalTrace, Amount: notice.Amount, Code: notice.Code,
			Reason: notice.Reason, Name: notice.Name, PaymentID: entry.PaymentID, RefundID: entry.RefundID,
			Cause: cause,
		})
		return nil
	}
	cause, err = p.try(func() error {
		correction, err := notice.Correction()
		if err != nil {
			return err
		}
		return banking.ApplyNotice(p.tx.Book, entry, notice.Code, correction, p.vault)
	})
	p.kept.Notices = append(p.kept.Notices, banking.ACHNotice{
		Line: notice.Line, Trace: notice.OriginalTrace, Code: notice.Code, Reason: notice.Reason, Name: notice.Name,
		RoutingNumber:   notice.Corrected.RoutingNumber,
		AccountSuffix:   domain.NumberSuffix(notice.Corrected.AccountNumber),
		TransactionCode: notice.Corrected.TransactionCode, PaymentID: entry.PaymentID, SourceID: entry.SourceID,
		Applied: cause == "", Cause: cause,
	})
	return err
}

// Returns finds what came of a return file.
func (s *Service) Returns(ctx context.Context, business, id domain.ID) (banking.ACHReturns, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (banking.ACHReturns, error) {
		return findACHReturns(tx, id)
	})
}

// ReturnFiles lists what came of the return files.
func (s *Service) ReturnFiles(
	ctx context.Context, business domain.ID, page db.Page,
) (db.Paged[banking.ACHReturns], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[banking.ACHReturns], error) {
		return store.ACHReturns.Page(tx.From(store.ACHReturns), page, "id")
	})
}
