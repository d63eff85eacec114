package bank

import (
	"cmp"
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// mostLeftOut bounds the payments that a file lists as left out.
const mostLeftOut = 1000

// ACHOrder asks for an ACH file.
type ACHOrder struct {
	ExternalID string
	// BankAccountID may be left out while only one bank account has originator settings.
	BankAccountID   domain.ID
	EffectiveDate   domain.Date // the next banking day, if none
	ReferenceNumber string
	// Payments, if any are given, must all go, and nothing else does.
	Payments []domain.ID
}

// credit is a payment that is ready to go.
type credit struct {
	banking.ACHEntry
	nacha.Payment
}

// gathering is the payments for one file.
type gathering struct {
	account banking.BankAccount
	restore domain.Restore
	credits []credit
	leftOut []banking.LeftOut
}

func originatorOf(tx *store.Tx, id domain.ID) (banking.BankAccount, error) {
	const field = "bank_account_id"
	if !id.IsZero() {
		account, err := tx.BankAccount(id)
		if err == nil && account.Originator == nil {
			err = domain.Refuse(banking.CodeNoOriginator,
				"%s has no originator settings; add those that its bank gave you", account.Name)
		}
		return account, domain.Within(field, err)
	}
	accounts, err := tx.BankAccounts()
	accounts = slices.DeleteFunc(accounts, func(a banking.BankAccount) bool { return a.Originator == nil })
	switch {
	case err != nil:
		return banking.BankAccount{}, err
	case len(accounts) == 0:
		return banking.BankAccount{}, domain.Refuse(banking.CodeNoOriginator,
			"no bank account has originator settings; add those that your bank gave you")
	case len(accounts) > 1:
		return banking.BankAccount{}, domain.Invalid(field,
			"is required, since several bank accounts have originator settings")
	}
	return accounts[0], nil
}

// add takes the payments that can go, while the file has room, and says why each other one cannot.
func (g *gathering) add(tx *store.Tx, vault *domain.Vault, payments []trade.RefundPayment) error {
	var refundIDs, parties []domain.ID
	for _, payment := range payments {
		refundIDs = append(refundIDs, payment.RefundID)
	}
	refunds, err := tx.RefundsNamed(refundIDs...)
	if err != nil {
		return err
	}
	for _, refund := range refunds {
		tx.WantGate(refund)
		parties = append(parties, refund.PartyID)
	}
	sources, err := tx.SourcesOf(parties...)
	if err != nil {
		return err
	}
	if _, err := withHolders(tx, sources...); err != nil {
		return err
	}
	for _, payment := range payments {
		ready, err := g.prepare(tx, vault, payment)
		switch refusal := domain.AsRefusal(err); {
		case err == nil:
			g.credits = append(g.credits, ready)
		case refusal == nil || refusal.Code == domain.CodeSecretKey ||
			refusal.Code == domain.CodeRestored || tx.Broken():
			return err
		case len(g.leftOut) < mostLeftOut:
			g.leftOut = append(g.leftOut, banking.LeftOut{
				PaymentID: payment.ID, RefundID: payment.RefundID, Amount: payment.Amount, Code: refusal.Code.Name,
				Cause: refusal.Error(),
			})
		}
	}
	return nil
}

// withHolders gives each payment source its credit account. A customer's has none.
func withHolders(tx *store.Tx, sources ...trade.PaymentSource) ([]store.HolderSource, error) {
	return tx.HolderSources(sources)
}

func (g *gathering) prepare(tx *store.Tx, vault *domain.Vault, payment trade.RefundPayment) (credit, error) {
	if len(g.credits) >= nacha.MaxEntries {
		return credit{}, domain.Refuse(domain.CodeTooLarge,
			"a file holds %d payments; make another for the rest", nacha.MaxEntries)
	}
	refund, err := tx.Refund(payment.RefundID)
	if err != nil {
		return credit{}, err
	}
	source, err := g.destination(tx, refund, payment)
	if err != nil {
		return credit{}, err
	}
	number, err := vault.Open(source.ID, source.SealedNumber)
	if err != nil {
		return credit{}, err
	}
	held, err := withHolders(tx, source)
	if err != nil {
		return credit{}, err
	}
	ready := credit{banking.ACHEntry{PaymentID: payment.ID, RefundID: refund.ID, SourceID: source.ID}, nacha.Payment{
		Amount: payment.Amount, RoutingNumber: source.RoutingNumber, AccountNumber: string(number), Name: source.Name,
		Savings: source.IsSavings(), Business: source.IsBusiness(held[0].Account),
		Reference: entryReference(refund, payment),
	}}
	return ready, ready.Validate()
}

// destination asks the gate whether a payment may go in the file, and gives the account that it goes to.
func (g *gathering) destination(
	tx *store.Tx, refund trade.Refund, payment trade.RefundPayment,
) (none trade.PaymentSource, _ error) {
	if err := banking.CheckFitsACHFile(tx.Book, g.account, payment); err != nil {
		return none, err
	}
	sources, err := tx.SourcesOf(refund.PartyID)
	if err != nil {
		return none, err
	}
	order := refund.OrderOf(payment)
	gate, err := tx.Gate(order)
	if err != nil {
		return none, err
	}
	gate.File = &trade.Filing{Payment: payment, Sources: sources, Restore: g.restore}
	if err := gate.Check(order); err != nil {
		return none, err
	}
	return gate.File.Account()
}

func entryReference(refund trade.Refund, payment trade.RefundPayment) string {
	return cmp.Or(payment.ReferenceNumber, refund.ReferenceNumber, payment.ExternalID, refund.ExternalID)
}

func awaitingACH(tx *store.Tx) ([]trade.RefundPayment, error) {
	unsent, err := findUnsentPayments(tx, "", trade.MethodACH)
	return slices.DeleteFunc(unsent, func(payment trade.RefundPayment) bool { return !payment.AwaitsACH() }), err
}

// gatherPending looks through all pending payments, which is too slow to do in the writer.
func gatherPending(tx *store.Tx, vault *domain.Vault, account domain.ID) (g gathering, err error) {
	if g.account, err = originatorOf(tx, account); err != nil {
		return g, err
	}
	pending, err := awaitingACH(tx)
	for chunk := range slices.Chunk(pending, describeChunk) {
		if err != nil || len(g.credits) >= nacha.MaxEntries && len(g.leftOut) > 0 {
			break
		}
		err = cmp.Or(g.add(tx, vault, chunk), tx.Forget())
	}
	return g, err
}

// FileDetail is an ACH file with its payments.
type FileDetail struct {
	banking.PaymentFile
	Entries []banking.ACHEntry
}

// MakeACHFile gathers pending ACH refund payments into a NACHA file, and marks them submitted.
func (s *Service) MakeACHFile(ctx context.Context, request *writer.Request, order ACHOrder) (FileDetail, error) {
	vault, err := s.vault(ctx)
	if err != nil {
		return FileDetail{}, err
	}
	chosen, found := order.Payments, gathering{}
	if len(chosen) == 0 {
		found, err = store.Read(ctx, s.db, request.Business, func(tx *store.Tx) (gathering, error) {
			return gatherPending(tx, vault, order.BankAccountID)
		})
		if err != nil {
			return FileDetail{}, err
		}
		for _, ready := range found.credits {
			chosen = append(chosen, ready.PaymentID)
		}
	}
	return writer.Do(ctx, s.writer, request, writer.Command[FileDetail]{
		Kind: banking.KindACHFile, ExternalID: order.ExternalID, Alone: true, Show: findFileDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			g, err := recheckChosen(tx, vault, order, chosen)
			if err != nil {
				return domain.ID{}, err
			}
			g.leftOut = append(g.leftOut, found.leftOut...)
			if len(g.credits) == 0 {
				return domain.ID{}, g.nothingToSend()
			}
			return g.send(tx, vault, order)
		},
	})
}

// findFileDetail finds an ACH file for showing.
func findFileDetail(tx *store.Tx, id domain.ID) (detail FileDetail, err error) {
	store.ACHEntriesByFile.Want(tx, id)
	if detail.PaymentFile, err = tx.PaymentFile(id); err == nil {
		detail.Entries, err = store.ACHEntriesByFile.All(tx, id)
	}
	return detail, err
}

// recheckChosen checks the chosen payments again, now that nothing else can change them.
func recheckChosen(tx *store.Tx, vault *domain.Vault, order ACHOrder, chosen []domain.ID) (g gathering, err error) {
	if g.account, err = originatorOf(tx, order.BankAccountID); err != nil {
		return g, err
	}
	if g.restore, err = tx.LastRestore(); err != nil {
		return g, err
	}
	refs := make([]domain.Ref, len(chosen))
	for i, id := range chosen {
		refs[i].ID = id
	}
	payments, err := refundPaymentsNamed(tx, refs...)
	if err != nil {
		return g, err
	}
	if len(order.Payments) == 0 {
		return g, g.add(tx, vault, slices.DeleteFunc(payments, func(payment trade.RefundPayment) bool {
			return !payment.AwaitsACH()
		}))
	}
	if err := g.add(tx, vault, payments); err != nil {
		return g, err
	}
	ready := map[domain.ID]bool{}
	for _, credit := range g.credits {
		ready[credit.PaymentID] = true
	}
	for i, id := range chosen {
		field := domain.Item("refund_payment_ids", i)
		switch left := slices.IndexFunc(g.leftOut, func(left banking.LeftOut) bool { return left.PaymentID == id }); {
		case left >= 0:
			return g, domain.Refuse(domain.Code{Name: g.leftOut[left].Code, Class: domain.AgainstRule}, "%s",
				g.leftOut[left].Cause).On(field)
		case !ready[id]:
			return g, domain.NotFound("refund payment", id).On(field)
		}
	}
	return g, nil
}

func (g gathering) nothingToSend() error {
	if len(g.leftOut) == 0 {
		return domain.Refuse(banking.CodeNothingToSend, "no ACH refund payment is pending")
	}
	first := g.leftOut[0]
	return domain.Refuse(banking.CodeNothingToSend, "none of the pending ACH refund payments can go; of payment %s: %s",
		first.PaymentID, first.Cause)
}

// orderToWrite is all that goes into the file's bytes.
func (g gathering) orderToWrite(tx *store.Tx, vault *domain.Vault, effective domain.Date) (nacha.Order, error) {
	history, err := findACHHistory(tx)
	if err != nil {
		return nacha.Order{}, err
	}
	order := nacha.Order{
		Originator: *g.account.Originator, Created: tx.Book.Now.In(tx.Book.Zone), After: history,
		Effective: cmp.Or(effective, nacha.NextBankingDay(tx.Book.Today())),
	}
	for _, ready := range g.credits {
		order.Payments = append(order.Payments, ready.Payment)
	}
	if order.Originator.Offset == "" {
		return order, nil
	}
	number, err := vault.Open(g.account.ID, g.account.SealedNumber)
	order.OwnAccount = domain.PlainNumber(string(number))
	return order, err
}

// findACHHistory counts over all bank accounts, since two may be at the same bank.
func findACHHistory(tx *store.Tx) (nacha.History, error) {
	usedBy := func(table db.AnyTable, files string) (used nacha.History, err error) {
		err = tx.From(table).Select("coalesce(max(last_sequence), 0) AS last_sequence, "+
			db.Sum("CASE WHEN date = ? THEN "+files+" ELSE 0 END")+" AS made_today", tx.Book.Today()).Scan(&used).Error
		return used, err
	}
	written, err := usedBy(store.PaymentFiles, "1")
	if err != nil {
		return written, err
	}
	skipped, err := usedBy(store.RestoreConfirmations, "skipped_files")
	return nacha.History{
		LastSequence: max(written.LastSequence, skipped.LastSequence), MadeToday: written.MadeToday + skipped.MadeToday,
	}, err
}

func (g gathering) send(tx *store.Tx, vault *domain.Vault, order ACHOrder) (domain.ID, error) {
	toWrite, err := g.orderToWrite(tx, vault, order.EffectiveDate)
	if err != nil {
		return domain.ID{}, err
	}
	written, err := nacha.Write(toWrite)
	if err != nil {
		return domain.ID{}, err
	}
	file := banking.PaymentFile{
		ExternalID: order.ExternalID, ReferenceNumber: order.ReferenceNumber, EffectiveDate: toWrite.Effective,
		LastSequence: written.LastSequence, LeftOut: g.leftOut,
	}
	for _, batch := range written.Batches {
		file.Batches = append(file.Batches,
			banking.ACHBatch{
				Number: batch.Number, Class: batch.Class, Payments: len(batch.Entries), Total: batch.Total,
			})
	}
	if file, err = banking.AddACHFile(tx.Book, g.account, file, written.Data, vault); err != nil {
		return domain.ID{}, err
	}
	for i, batch := range written.Batches {
		for _, traced := range batch.Entries {
			entry := g.credits[traced.Payment].ACHEntry
			entry.FileID, entry.BatchID, entry.Trace = file.ID, file.Batches[i].ID, traced.Trace
			refund, err := tx.Refund(entry.RefundID)
			if err != nil {
				return domain.ID{}, err
			}
			if err := banking.SendByACH(tx.Book, &refund, entry); err != nil {
				return domain.ID{}, err
			}
		}
	}
	return file.ID, nil
}

// PaymentFile finds an ACH file.
func (s *Service) PaymentFile(ctx context.Context, business, id domain.ID) (FileDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (FileDetail, error) {
		return findFileDetail(tx, id)
	})
}

// PaymentFiles lists the ACH files of one bank account, or of all.
func (s *Service) PaymentFiles(
	ctx context.Context, business, account domain.ID, page db.Page,
) (db.Paged[banking.PaymentFile], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[banking.PaymentFile], error) {
		query := tx.From(store.PaymentFiles).Scopes(db.Equal("bank_account_id", account))
		return store.PaymentFiles.Page(query, page, "id")
	})
}

// FileContent gives a file's bytes as they were written. They hold account
// numbers, so they are not for a reader. A voided file's are not given, since
// sending them would pay its refunds twice.
func (s *Service) FileContent(ctx context.Context, business, id domain.ID) ([]byte, error) {
	vault, err := s.vault(ctx)
	if err != nil {
		return nil, err
	}
	return store.Read(ctx, s.db, business, func(tx *store.Tx) ([]byte, error) {
		if _, err := fileToHandOver(tx, id); err != nil {
			return nil, err
		}
		content, err := store.FileContentsByID.One(tx, id, "ACH file")
		if err != nil {
			return nil, err
		}
		return vault.Open(id, content.Sealed)
	})
}

// fileToHandOver finds a file from which money may be paid. All that a bank or a printer gets passes here.
func fileToHandOver(tx *store.Tx, id domain.ID) (banking.PaymentFile, error) {
	file, err := tx.PaymentFile(id)
	if err == nil && !file.VoidedAt.IsZero() {
		err = domain.Refuse(banking.CodeACHFileVoided, "the file was voided, and its payments may be in another by now")
	}
	return file, err
}
