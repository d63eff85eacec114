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

// MakeACHFile gathers pending ACH refund payments into a NACHA file, and marks them submitted.
func (s *Service) MakeACHFile(ctx context.Context, request *writer.Request, order ACHOrder) (FileDetail, error) {
	return s.ACHFiles().make(ctx, request, order.ExternalID, order.Payments, order)
}

// ACHPreview is what an ACH file would hold if it were made now.
type ACHPreview struct {
	Members []banking.FileMember
	LeftOut []banking.LeftOut
}

// PreviewACHFile gathers the pending ACH refund payments. It changes nothing.
func (s *Service) PreviewACHFile(ctx context.Context, business domain.ID, order ACHOrder) (ACHPreview, error) {
	vault, err := s.vault(ctx)
	if err != nil {
		return ACHPreview{}, err
	}
	empty := gathering{format: banking.FormatACH, order: order, vault: vault}
	found, err := store.Read(ctx, s.db, business, empty.withPending)
	return ACHPreview{found.members, found.leftOut}, err
}

// Debited tells which of some ACH files have a payment that is matched to a bank line.
func (s *Service) Debited(ctx context.Context, business domain.ID, files ...domain.ID) (map[domain.ID]bool, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (map[domain.ID]bool, error) {
		matched := tx.From(store.OpenItems).Select("1").Where("document_id = ach_entries.payment_id").
			Where("kind = ? AND cleared_by = ?", banking.ItemRefundPayment, domain.EntryMatch)
		debited := map[domain.ID]bool{}
		for _, file := range files {
			var first []struct{ ID domain.ID }
			if err := tx.From(store.ACHEntries).Select("id").Where("file_id = ? AND EXISTS (?)", file, matched).
				Limit(1).Scan(&first).Error; err != nil {
				return nil, err
			}
			debited[file] = len(first) > 0
		}
		return debited, nil
	})
}

func (o ACHOrder) account(tx *store.Tx) (banking.BankAccount, error) {
	return originatorOf(tx, o.BankAccountID)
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

func (ACHOrder) check(tx *store.Tx, vault *domain.Vault, member banking.FileMember) error {
	credit, err := creditOf(tx, vault, member)
	if err != nil {
		return err
	}
	return credit.Validate()
}

func creditOf(tx *store.Tx, vault *domain.Vault, member banking.FileMember) (nacha.Payment, error) {
	source, err := db.Only(tx.HolderSources([]trade.PaymentSource{member.Source}))
	if err != nil {
		return nacha.Payment{}, err
	}
	number, err := vault.Open(source.ID, source.SealedNumber)
	return nacha.Payment{
		Amount: member.Payment.Amount, RoutingNumber: source.RoutingNumber, AccountNumber: string(number),
		Name: source.Name, Savings: source.IsSavings(), Business: source.IsBusiness(source.Account),
		Reference: member.Reference,
	}, err
}

// toWrite is all that goes into the file's bytes.
func (o ACHOrder) toWrite(tx *store.Tx, g gathering) (nacha.Order, error) {
	history, err := findACHHistory(tx)
	if err != nil {
		return nacha.Order{}, err
	}
	order := nacha.Order{
		Originator: *g.account.Originator, Created: tx.Book.Now.In(tx.Book.Zone), After: history,
		Effective: cmp.Or(o.EffectiveDate, nacha.NextBankingDay(tx.Book.Today())),
	}
	for _, member := range g.members {
		store.NamedCreditAccounts.ByID.Want(tx, member.Source.PartyID)
	}
	for _, member := range g.members {
		credit, err := creditOf(tx, g.vault, member)
		if err != nil {
			return order, err
		}
		order.Payments = append(order.Payments, credit)
	}
	if order.Originator.Offset == "" {
		return order, nil
	}
	number, err := g.vault.Open(g.account.ID, g.account.SealedNumber)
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
	written, err := usedBy(store.PaymentFiles, "CASE WHEN "+db.Is("format", banking.FormatACH)+" THEN 1 ELSE 0 END")
	if err != nil {
		return written, err
	}
	skipped, err := usedBy(store.RestoreConfirmations, "skipped_files")
	return nacha.History{
		LastSequence: max(written.LastSequence, skipped.LastSequence), MadeToday: written.MadeToday + skipped.MadeToday,
	}, err
}

func (o ACHOrder) send(tx *store.Tx, g gathering) (domain.ID, error) {
	if len(g.members) == 0 {
		return domain.ID{}, g.nothingToSend()
	}
	toWrite, err := o.toWrite(tx, g)
	if err != nil {
		return domain.ID{}, err
	}
	written, err := nacha.Write(toWrite)
	if err != nil {
		return domain.ID{}, err
	}
	file := banking.PaymentFile{
		ExternalID: o.ExternalID, ReferenceNumber: o.ReferenceNumber, EffectiveDate: toWrite.Effective,
		LastSequence: written.LastSequence, LeftOut: g.leftOut,
	}
	for _, batch := range written.Batches {
		file.Batches = append(file.Batches, banking.ACHBatch{
			Number: batch.Number, Class: batch.Class, Payments: len(batch.Entries), Total: batch.Total,
		})
	}
	if file, err = banking.AddACHFile(tx.Book, g.account, file, written.Data, g.vault); err != nil {
		return domain.ID{}, err
	}
	var payments []trade.RefundPayment
	var entries []banking.ACHEntry
	for i, batch := range written.Batches {
		for _, traced := range batch.Entries {
			member := g.members[traced.Payment]
			payments = append(payments, member.Payment)
			entries = append(entries, banking.ACHEntry{
				FileID: file.ID, BatchID: file.Batches[i].ID, PaymentID: member.Payment.ID, SourceID: member.Source.ID,
				Trace: traced.Trace,
			})
		}
	}
	return file.ID, sendEach(tx, payments, func(i int, refund *trade.Refund) error {
		return banking.SendByACH(tx.Book, refund, entries[i])
	})
}
