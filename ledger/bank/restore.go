package bank

import (
	"cmp"
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// MaxAlreadySent bounds the payments that one confirmation names, and those that are shown for it.
const MaxAlreadySent = 2 * nacha.MaxEntries

// Restore is what an admin must see before confirming a restored book.
type Restore struct {
	IsRestored bool
	// Waiting is the oldest payments that a file would take, out of WaitingCount.
	Waiting      []WaitingPayment
	WaitingCount int
}

// WaitingPayment is a payment with its refund, which names the payee.
type WaitingPayment struct {
	trade.RefundPayment
	Refund store.RefundDetail
}

// Payee names the customer or the credit account that is paid.
func (p WaitingPayment) Payee() string {
	if p.Refund.Kind != trade.CustomerRefund {
		return p.Refund.CreditAccount.Token()
	}
	customer := p.Refund.Customer
	return cmp.Or(customer.CompanyName, customer.IndividualName, domain.Token(customer.ID, customer.ExternalID))
}

// Reference is what a file's entry for the payment would quote.
func (p WaitingPayment) Reference() string {
	return banking.NewFileMember(p.Refund.Refund, p.RefundPayment, trade.PaymentSource{}).Reference
}

// IsRestored reports whether a book waits to be confirmed after a restore.
func (s *Service) IsRestored(ctx context.Context, business domain.ID) (bool, error) {
	return store.Read(ctx, s.db, business, isRestored)
}

func isRestored(tx *store.Tx) (bool, error) {
	last, err := tx.LastRestore()
	return last.IsPending(), err
}

// Restore says whether a book was restored, and if so shows up to some of its waiting payments.
func (s *Service) Restore(ctx context.Context, business domain.ID, most int) (Restore, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (restore Restore, err error) {
		if restore.IsRestored, err = isRestored(tx); err != nil || !restore.IsRestored {
			return restore, err
		}
		waiting, err := store.RefundPayments.Find(awaitingFile(tx, trade.MethodACH, trade.MethodCheck))
		if err != nil {
			return restore, err
		}
		restore.WaitingCount = len(waiting)
		for chunk := range slices.Chunk(waiting[:min(len(waiting), most)], describeChunk) {
			described, err := withRefunds(tx, chunk)
			if err != nil {
				return restore, err
			}
			restore.Waiting = append(restore.Waiting, described...)
		}
		return restore, nil
	})
}

func withRefunds(tx *store.Tx, payments []trade.RefundPayment) ([]WaitingPayment, error) {
	described := make([]WaitingPayment, len(payments))
	describe := func(i int) (err error) {
		described[i].RefundPayment = payments[i]
		described[i].Refund, err = tx.RefundDetail(payments[i].RefundID)
		return err
	}
	if err := inBulk(tx, len(payments), describe); err != nil {
		return nil, err
	}
	return described, tx.Forget()
}

// ConfirmRestore records which payments had been sent before a restore, and lets the book make payment files again.
func (s *Service) ConfirmRestore(
	ctx context.Context, request *writer.Request, alreadySent []domain.ID,
) (domain.RestoreConfirmation, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[domain.RestoreConfirmation]{
		Kind: domain.KindRestore, Alone: true, Show: findRestoreConfirmation,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			last, err := tx.LastRestore()
			if err != nil {
				return domain.ID{}, err
			}
			history, err := findACHHistory(tx)
			if err != nil {
				return domain.ID{}, err
			}
			id, err := banking.ConfirmRestore(tx.Book, last, alreadySent, history)
			if err != nil {
				return id, err
			}
			return id, inBulk(tx, len(alreadySent), func(i int) error {
				return domain.Within(domain.Item("already_sent", i), recordAlreadySent(tx, alreadySent[i]))
			})
		},
	})
}

// findRestoreConfirmation finds the confirmation of a restore.
func findRestoreConfirmation(tx *store.Tx, id domain.ID) (domain.RestoreConfirmation, error) {
	return store.RestoreConfirmations.One(tx.From(store.RestoreConfirmations), id, "confirmation of a restore")
}

func recordAlreadySent(tx *store.Tx, id domain.ID) error {
	payment, err := tx.RefundPayment(id)
	if err != nil {
		return err
	}
	switch watched, err := isWatched(tx, payment.RefundPayment); {
	case err != nil:
		return err
	case watched:
		_, err := tx.RecordPaid(id, trade.Transition{Status: trade.Completed})
		return err
	}
	refund, err := tx.Refund(payment.RefundID)
	if err != nil {
		return err
	}
	return banking.RecordAlreadySent(tx.Book, &refund, id)
}

// findResent finds the payments that went into a file after a restore, if a line could be of a forgotten one.
func findResent(tx *store.Tx, account banking.BankAccount, line matching.Line) ([]trade.RefundPayment, error) {
	restore, err := tx.LastRestore()
	if err != nil || restore.ConfirmationID.IsZero() {
		return nil, err
	}
	since := restore.ConfirmationID
	filed, err := store.RefundPayments.Find(
		tx.From(store.RefundPayments).Where("id < ? AND file_id > ?", since, since).Order("id"))
	return slices.DeleteFunc(filed, func(payment trade.RefundPayment) bool {
		step, _ := trade.StepBackOf(tx.Book, payment)
		return !banking.CouldBe(trade.InForgottenFile(step, payment.Method, restore), account, line)
	}), err
}
