package bank

import (
	"cmp"
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/nacha"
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
	domain.ACHEntry
	nacha.Payment
}

// gathering is the payments for one file.
type gathering struct {
	account domain.BankAccount
	restore domain.Restore
	credits []credit
	leftOut []domain.LeftOut
}

func originatorOf(tx *store.Tx, id domain.ID) (domain.BankAccount, error) {
	const field = "bank_account_id"
	if !id.IsZero() {
		account, err := tx.BankAccount(id)
		if err == nil && account.Originator == nil {
			err = domain.Refuse(domain.CodeNoOriginator, "%s has no originator settings; add those that its bank gave you", account.Name)
		}
		return account, domain.Within(field, err)
	}
	accounts, err := tx.BankAccounts()
	switch accounts = slices.DeleteFunc(accounts, func(a domain.BankAccount) bool { return a.Originator == nil }); {
	case err != nil:
		return domain.BankAccount{}, err
	case len(accounts) == 0:
		return domain.BankAccount{}, domain.Refuse(domain.CodeNoOriginator, "no bank account has originator settings; add those that your bank gave you")
	case len(accounts) > 1:
		return domain.BankAccount{}, domain.Invalid(field, "is required, since several bank accounts have originator settings")
	}
	return accounts[0], nil
}

// add takes the payments that can go, while the file has room, and says why each other one cannot.
func (g *gathering) add(tx *store.Tx, vault *domain.Vault, payments []domain.RefundPayment) error {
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
	if _, err := tx.WithHolders(sources...); err != nil {
		return err
	}
	for _, payment := range payments {
		ready, err := g.prepare(tx, vault, payment)
		switch refusal := domain.AsRefusal(err); {
		case err == nil:
			g.credits = append(g.credits, ready)
		case refusal == nil || refusal.Code == domain.CodeSecretKey || refusal.Code == domain.CodeRestored || tx.Broken():
			return err
		case len(g.leftOut) < mostLeftOut:
			g.leftOut = append(g.leftOut, domain.LeftOut{
				PaymentID: payment.ID, RefundID: payment.RefundID, Amount: payment.Amount, Code: refusal.Code.Name, Cause: refusal.Error(),
			})
		}
	}
	return nil
}

func (g *gathering) prepare(tx *store.Tx, vault *domain.Vault, payment domain.RefundPayment) (credit, error) {
	if len(g.credits) >= domain.MaxACHEntries {
		return credit{}, domain.Refuse(domain.CodeTooLarge, "a file holds %d payments; make another for the rest", domain.MaxACHEntries)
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
	held, err := tx.WithHolders(source)
	if err != nil {
		return credit{}, err
	}
	ready := credit{domain.ACHEntry{PaymentID: payment.ID, RefundID: refund.ID, SourceID: source.ID}, nacha.Payment{
		Amount: payment.Amount, RoutingNumber: source.RoutingNumber, AccountNumber: string(number), Name: source.Name,
		Savings: source.IsSavings(), Business: source.IsBusiness(held[0].Account),
		Reference: entryReference(refund, payment),
	}}
	return ready, ready.Validate()
}

// destination asks the gate whether a payment may go in the file, and gives the account that it goes to.
func (g *gathering) destination(tx *store.Tx, refund domain.Refund, payment domain.RefundPayment) (none domain.PaymentSource, _ error) {
	if err := tx.Book.CheckFitsACHFile(g.account, payment); err != nil {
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
	gate.File = &domain.Filing{Payment: payment, Sources: sources, Restore: g.restore}
	if err := gate.Check(order); err != nil {
		return none, err
	}
	return gate.File.Account()
}

func entryReference(refund domain.Refund, payment domain.RefundPayment) string {
	return cmp.Or(payment.ReferenceNumber, refund.ReferenceNumber, payment.ExternalID, refund.ExternalID)
}

func awaitingACH(tx *store.Tx) ([]domain.RefundPayment, error) {
	unsent, err := tx.UnsentPayments("", domain.MethodACH)
	return slices.DeleteFunc(unsent, func(payment domain.RefundPayment) bool { return !payment.AwaitsACH() }), err
}

// gatherPending looks through all pending payments, which is too slow to do in the writer.
func gatherPending(tx *store.Tx, vault *domain.Vault, account domain.ID) (g gathering, err error) {
	if g.account, err = originatorOf(tx, account); err != nil {
		return g, err
	}
	pending, err := awaitingACH(tx)
	for chunk := range slices.Chunk(pending, describeChunk) {
		if err != nil || len(g.credits) >= domain.MaxACHEntries && len(g.leftOut) > 0 {
			break
		}
		err = cmp.Or(g.add(tx, vault, chunk), tx.Forget())
	}
	return g, err
}

// MakeACHFile gathers pending ACH refund payments into a NACHA file, and marks them submitted.
func (s *Service) MakeACHFile(ctx context.Context, request *writer.Request, order ACHOrder) (store.ACHFileDetail, error) {
	vault, err := s.vault(ctx)
	if err != nil {
		return store.ACHFileDetail{}, err
	}
	chosen, found := order.Payments, gathering{}
	if len(chosen) == 0 {
		found, err = store.Read(ctx, s.db, request.Business, func(tx *store.Tx) (gathering, error) { return gatherPending(tx, vault, order.BankAccountID) })
		if err != nil {
			return store.ACHFileDetail{}, err
		}
		for _, ready := range found.credits {
			chosen = append(chosen, ready.PaymentID)
		}
	}
	return writer.Do(ctx, s.writer, request, writer.Command[store.ACHFileDetail]{
		Kind: domain.KindACHFile, ExternalID: order.ExternalID, Alone: true, Show: (*store.Tx).ACHFileDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			g, err := regather(tx, vault, order, chosen)
			if err != nil {
				return domain.ID{}, err
			}
			if g.leftOut = append(g.leftOut, found.leftOut...); len(g.credits) == 0 {
				return domain.ID{}, g.nothingToSend()
			}
			return g.send(tx, vault, order)
		},
	})
}

// regather checks the chosen payments again, now that nothing else can change them.
func regather(tx *store.Tx, vault *domain.Vault, order ACHOrder, chosen []domain.ID) (g gathering, err error) {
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
	payments, err := tx.RefundPaymentsNamed(refs...)
	if err != nil {
		return g, err
	}
	if len(order.Payments) == 0 {
		return g, g.add(tx, vault, slices.DeleteFunc(payments, func(payment domain.RefundPayment) bool { return !payment.AwaitsACH() }))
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
		switch left := slices.IndexFunc(g.leftOut, func(left domain.LeftOut) bool { return left.PaymentID == id }); {
		case left >= 0:
			return g, domain.Refuse(domain.Code{Name: g.leftOut[left].Code, Class: domain.AgainstRule}, "%s", g.leftOut[left].Cause).On(field)
		case !ready[id]:
			return g, domain.NotFound("refund payment", id).On(field)
		}
	}
	return g, nil
}

func (g gathering) nothingToSend() error {
	if len(g.leftOut) == 0 {
		return domain.Refuse(domain.CodeNothingToSend, "no ACH refund payment is pending")
	}
	first := g.leftOut[0]
	return domain.Refuse(domain.CodeNothingToSend, "none of the pending ACH refund payments can go; of payment %s: %s", first.PaymentID, first.Cause)
}

// orderToWrite is all that goes into the file's bytes.
func (g gathering) orderToWrite(tx *store.Tx, vault *domain.Vault, effective domain.Date) (nacha.Order, error) {
	history, err := tx.ACHHistory()
	if err != nil {
		return nacha.Order{}, err
	}
	order := nacha.Order{
		Originator: nacha.Originator(*g.account.Originator), Created: tx.Book.Now.In(tx.Book.Zone), After: history,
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

func (g gathering) send(tx *store.Tx, vault *domain.Vault, order ACHOrder) (domain.ID, error) {
	toWrite, err := g.orderToWrite(tx, vault, order.EffectiveDate)
	if err != nil {
		return domain.ID{}, err
	}
	written, err := nacha.Write(toWrite)
	if err != nil {
		return domain.ID{}, err
	}
	file := domain.ACHFile{
		ExternalID: order.ExternalID, ReferenceNumber: order.ReferenceNumber, EffectiveDate: toWrite.Effective,
		LastSequence: written.LastSequence, LeftOut: g.leftOut,
	}
	for _, batch := range written.Batches {
		file.Batches = append(file.Batches,
			domain.ACHBatch{Number: batch.Number, Class: batch.Class, Payments: len(batch.Entries), Total: batch.Total})
	}
	if file, err = tx.Book.AddACHFile(g.account, file, written.Data, vault); err != nil {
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
			if err := tx.Book.SendByACH(&refund, entry); err != nil {
				return domain.ID{}, err
			}
		}
	}
	return file.ID, nil
}

// ACHFile finds an ACH file.
func (s *Service) ACHFile(ctx context.Context, business, id domain.ID) (store.ACHFileDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.ACHFileDetail, error) { return tx.ACHFileDetail(id) })
}

// ACHFiles lists the ACH files of one bank account, or of all.
func (s *Service) ACHFiles(ctx context.Context, business, account domain.ID, page store.Page) (store.Paged[domain.ACHFile], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Paged[domain.ACHFile], error) { return tx.ACHFiles(account, page) })
}

// ACHContent gives a file's bytes as they were written. They hold account
// numbers, so they are not for a reader. A voided file's are not given, since
// sending them would pay its refunds twice.
func (s *Service) ACHContent(ctx context.Context, business, id domain.ID) ([]byte, error) {
	vault, err := s.vault(ctx)
	if err != nil {
		return nil, err
	}
	return store.Read(ctx, s.db, business, func(tx *store.Tx) ([]byte, error) {
		file, err := tx.ACHFile(id)
		if err != nil {
			return nil, err
		}
		if !file.VoidedAt.IsZero() {
			return nil, domain.Refuse(domain.CodeACHFileVoided, "the file was voided, and its payments may be in another by now")
		}
		content, err := tx.ACHContent(id)
		if err != nil {
			return nil, err
		}
		return vault.Open(id, content.Sealed)
	})
}
